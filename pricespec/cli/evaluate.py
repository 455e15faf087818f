from typing import Annotated

from typer import Option

from pricespec.cli.options import (
    DEFAULT_SPEC,
    DataFile,
    Jobs,
    Json,
    Models,
    NoCache,
    Out,
    Overrides,
    Quiet,
    SchedulerAddress,
    SpecPath,
)
from pricespec.cli.streams import terminal


def command(
    spec: SpecPath = DEFAULT_SPEC,
    out: Out = None,
    steps: Annotated[bool, Option("--steps", help="Also score each step of the horizon.")] = False,
    correlations: Annotated[bool, Option("--correlations", help="Also correlate the models' errors.")] = False,
    model: Models = None,
    data: DataFile = None,
    overrides: Overrides = None,
    jobs: Jobs = None,
    no_cache: NoCache = False,
    scheduler: SchedulerAddress = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Backtest and rank the models."""
    from pricespec.api import evaluate
    from pricespec.report.documents import evaluation_document
    from pricespec.report.files import write_evaluation
    from pricespec.report.terminal import print_evaluation

    with terminal(as_json, quiet) as screen:
        with screen.progress() as progress:
            result = evaluate(
                spec,
                data,
                models=model or (),
                overrides=overrides or (),
                jobs=jobs,
                cache=not no_cache,
                scheduler=scheduler,
                progress=progress,
            )
        screen.warn(result.warnings)
        if out:
            write_evaluation(result, out)
        screen.show(
            lambda: evaluation_document(result, steps, correlations),
            lambda console: print_evaluation(console, result, steps, correlations),
        )
        if not result.ok:
            screen.fail_with([*result.failures.drop_duplicates("model")["error"], *result.rejected.values()])
