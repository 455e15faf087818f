from typing import Annotated

from typer import Option

from pricespec.cli.options import DEFAULT_SPEC, Out, SpecPath
from pricespec.cli.run_flags import RunFlags, with_run_flags
from pricespec.cli.streams import first_errors, terminal


@with_run_flags
def command(
    flags: RunFlags,
    spec: SpecPath = DEFAULT_SPEC,
    out: Out = None,
    steps: Annotated[bool, Option("--steps", help="Also score each step of the horizon.")] = False,
    correlations: Annotated[bool, Option("--correlations", help="Also correlate the models' errors.")] = False,
) -> None:
    """Backtest and rank the models."""
    from pricespec.api import evaluate
    from pricespec.report.documents import evaluation_document
    from pricespec.report.terminal import print_evaluation

    with terminal(flags.as_json, flags.quiet) as screen:
        with screen.progress() as progress:
            result = evaluate(spec, flags.data, **flags.options(progress))
        screen.warn(result.warnings)
        if out:
            result.save(out)
        screen.show(
            lambda: evaluation_document(result, steps, correlations),
            lambda console: print_evaluation(console, result, steps, correlations),
        )
        if not result.ok:
            screen.fail_with([*first_errors(result.failures), *result.rejected.values()])
