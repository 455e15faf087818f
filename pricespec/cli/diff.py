from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pricespec.cli.options import DataFile, Jobs, Json, Models, NoCache, Overrides, Quiet, SchedulerAddress
from pricespec.cli.streams import terminal
from pricespec.errors import PricespecError


def command(
    specs: Annotated[
        list[Path], Argument(metavar="[OLD] NEW", help="Two specs, or one with --rev.", show_default=False)
    ],
    revisions: Annotated[
        list[str] | None,
        Option("--rev", metavar="REV", help="Compare with this git revision; give two to compare those."),
    ] = None,
    markdown: Annotated[bool, Option("--markdown", help="Print Markdown for a pull request.")] = False,
    model: Models = None,
    data: DataFile = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    no_cache: NoCache = False,
    scheduler: SchedulerAddress = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Compare two specs in meaning and in score."""
    from pricespec.api.diffing import diff_specs
    from pricespec.engine.schedule import Resources
    from pricespec.report.differences import difference_markdown, print_difference
    from pricespec.spec.loader import load_spec
    from pricespec.spec.revisions import load_spec_at

    with terminal(as_json, quiet) as screen:
        revisions, settings = revisions or [], tuple(overrides or ())
        if (len(specs), len(revisions)) not in {(2, 0), (1, 1), (1, 2)}:
            raise PricespecError("give two specs, or one spec and `--rev`, as in `pricespec diff --rev main spec.yaml`")
        loaded = [load_spec_at(revision, specs[0], settings) for revision in revisions]
        loaded += [load_spec(path, settings) for path in specs[: 2 - len(loaded)]]
        with screen.progress() as progress:
            found = diff_specs(
                loaded[0], loaded[1], data, model or (), Resources(jobs, not no_cache, scheduler, progress)
            )
        screen.warn(found["warnings"])
        if markdown:
            print(difference_markdown(found), end="")
        else:
            screen.show(lambda: found, lambda console: print_difference(console, found))
        if len(found["failures"]):
            screen.fail_with(found["failures"].drop_duplicates("model")["error"])
