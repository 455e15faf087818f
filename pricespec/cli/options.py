"""The arguments and flags that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT_SPEC = Path("spec.yaml")

SpecPath = Annotated[Path, Argument(metavar="[SPEC]", help="The spec, a YAML file.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No progress and no warnings.")]
Models = Annotated[list[str] | None, Option("--model", "-m", metavar="NAME", help="Only this model; repeatable.")]
DataFile = Annotated[Path | None, Option("--data", metavar="FILE", help="Read this file instead of the spec's.")]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a setting, as in backtest.last=90d."),
]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", min=1, metavar="N", help="Worker processes; every core by default.")
]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Write the results to this folder.")]
NoCache = Annotated[bool, Option("--no-cache", help="Neither read nor write stored forecasts.")]
SchedulerAddress = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]
