from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pricespec.cli.run_flags import RunFlags, with_run_flags
from pricespec.cli.streams import first_errors, terminal
from pricespec.errors import PricespecError


@with_run_flags
def command(
    flags: RunFlags,
    specs: Annotated[
        list[Path], Argument(metavar="[OLD] NEW", help="Two specs, or one with --rev.", show_default=False)
    ],
    revisions: Annotated[
        list[str] | None,
        Option("--rev", metavar="REV", help="Compare with this git revision; give two to compare those."),
    ] = None,
    markdown: Annotated[bool, Option("--markdown", help="Print Markdown for a pull request.")] = False,
) -> None:
    """Compare two specs in meaning and in score."""
    from pricespec.api.diffing import diff_specs
    from pricespec.engine.schedule import Resources
    from pricespec.report.differences import difference_markdown, print_difference
    from pricespec.report.documents import difference_document
    from pricespec.spec.loader import load_spec
    from pricespec.spec.revisions import load_spec_at

    with terminal(flags.as_json, flags.quiet) as screen:
        revisions = revisions or []
        if (len(specs), len(revisions)) not in {(2, 0), (1, 1), (1, 2)}:
            raise PricespecError("give two specs, or one spec and `--rev`, as in `pricespec diff --rev main spec.yaml`")
        overrides = flags.overrides or ()
        committed = [load_spec_at(revision, specs[0], tuple(overrides)) for revision in revisions]
        old, new = committed + [load_spec(path, overrides) for path in specs[: 2 - len(committed)]]
        with screen.progress() as progress:
            resources = Resources(flags.jobs, not flags.no_cache, flags.scheduler, progress)
            difference = diff_specs(old, new, flags.data, flags.model or (), resources)
        screen.warn(difference.warnings)
        if markdown:
            print(difference_markdown(difference), end="")
        else:
            screen.show(lambda: difference_document(difference), lambda console: print_difference(console, difference))
        if len(difference.failures):
            screen.fail_with(first_errors(difference.failures))
