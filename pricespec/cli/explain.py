from pricespec.cli.options import DEFAULT_SPEC, DataFile, Json, Models, Overrides, Quiet, SpecPath
from pricespec.cli.streams import terminal


def command(
    spec: SpecPath = DEFAULT_SPEC,
    model: Models = None,
    data: DataFile = None,
    overrides: Overrides = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Show the graph, its defaults, and what is known when."""
    from pricespec.api.preparation import prepare
    from pricespec.report.explanation import explanation, print_explanation
    from pricespec.spec.loader import load_spec

    with terminal(as_json, quiet) as screen:
        study = prepare(load_spec(spec, overrides or ()), data, model or (), backtests=False)
        screen.warn(study.warnings)
        document = explanation(study)
        screen.show(lambda: document, lambda console: print_explanation(console, document))
