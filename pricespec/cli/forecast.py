from typing import Annotated

from typer import Option

from pricespec.cli.fetch import fetch_on
from pricespec.cli.options import DEFAULT_SPEC, Out, SpecPath
from pricespec.cli.run_flags import RunFlags, with_run_flags
from pricespec.cli.streams import first_errors, terminal
from pricespec.errors import PricespecError
from pricespec.report.console import say


@with_run_flags
def command(
    flags: RunFlags,
    spec: SpecPath = DEFAULT_SPEC,
    at: Annotated[str | None, Option(metavar="DATE", help="Forecast the period that starts here.")] = None,
    why: Annotated[bool, Option("--why", help="Say how far each input moves the forecast.")] = False,
    what_if: Annotated[
        list[str] | None,
        Option("--what-if", metavar="CHANGE", help='Assume a changed input, as in "wind*0.8"; repeatable.'),
    ] = None,
    fetch: Annotated[bool, Option("--fetch", help="First bring the data up to date from its source.")] = False,
    out: Out = None,
) -> None:
    """Forecast the period after the last known price."""
    from pricespec.api import forecast
    from pricespec.report.documents import forecast_document
    from pricespec.report.fetched import fetch_document, fetch_summary
    from pricespec.report.files import write_forecast
    from pricespec.report.forecast_terminal import print_forecast
    from pricespec.results.phrases import ESTIMATED

    with terminal(flags.as_json, flags.quiet) as screen:
        if fetch and flags.data:
            raise PricespecError("`--fetch` updates the spec's own file, which `--data` replaces; give only one")
        fetched = fetch_on(screen, spec, flags.overrides or ()) if fetch else None
        about_fetch = {"fetch": fetch_document(fetched)} if fetched else {}
        if fetched and not flags.quiet:
            say(screen.err, fetch_summary(fetched))
        if fetched and fetched.minutes is None:  # there is no file to forecast from
            screen.show(lambda: about_fetch)
            screen.fail_with()
        with screen.progress() as progress:
            result = forecast(spec, flags.data, at=at, why=why, what_if=what_if or (), **flags.options(progress))
        screen.warn(result.warnings)
        if out:
            screen.warn(write_forecast(result, out))
        screen.show(lambda: forecast_document(result) | about_fetch, lambda console: print_forecast(console, result))
        if not result.ok:
            estimates = [warning for warning in result.warnings if ESTIMATED in warning]
            screen.fail_with([*first_errors(result.failures), *estimates, *result.rejected.values()])
        if fetched and not fetched.ok:
            screen.fail_with()
