"""Forecast one origin again with some columns changed. Every fit, scale and earlier forecast stays as it was."""

from dataclasses import dataclass, field, replace

from pricespec.engine.cache import Cache
from pricespec.engine.dependencies import needing_in_sample
from pricespec.engine.evaluator import Evaluator
from pricespec.engine.job import Job
from pricespec.engine.outcome import Outcomes
from pricespec.engine.refits import Fit, Fitter
from pricespec.engine.stored_fits import StoredFits
from pricespec.engine.tasks import one_blas_thread
from pricespec.engine.views import Viewer
from pricespec.graph.nodes import Node, Transformed, reachable
from pricespec.models.base import Combiner
from pricespec.models.transforms.transform import FittedTransform
from pricespec.models.variables.changed_column import Changes, with_changes, with_sources
from pricespec.models.view import View


class EarlierOrigins(Job):
    """A job that leaves out its last origin. `Reruns` computes that one, since it needs the fits anyway."""

    def plan(self, cache: Cache | None) -> None:
        super().plan(cache)
        last = self.origins[-1]
        self.missing = {node: [at for at in origins if at != last] for node, origins in self.missing.items()}


@dataclass
class _HeldFits(Fitter):
    """Each node is fitted once, and to the data as it stands, whatever view it then forecasts from."""

    _held: dict[Node, Fit] = field(default_factory=dict, init=False)

    def fit_for(self, node: Node, origin: int, view: View) -> Fit:
        if node not in self._held:
            self._held[node] = super().fit_for(node, origin, self.viewer.view_for(node, origin))
        return self._held[node]


@dataclass(frozen=True, kw_only=True)
class _ChangedViewer(Viewer):
    """Gives views of the changed columns, but the transforms of the unchanged ones."""

    unchanged: Viewer
    changes: Changes

    def view_for(self, node: Node, origin: int) -> View:
        if isinstance(node.model, Combiner) and not node.model.columns():  # it reads only its members' forecasts
            return self.unchanged.view_for(node, origin)
        variables = getattr(node.model, "vars", ())
        market = with_changes(self.unchanged.market, node.scope.root.frame, origin, self.changes, variables)
        return Viewer.view_for(replace(self, market=market), node, origin)

    def mapping(self, scope: Transformed, origin: int) -> tuple[FittedTransform, int]:
        return self.unchanged.mapping(scope, origin)


class Reruns:
    """Forecasts the last origin of a finished job again. It reads stored fits from the cache, and never writes."""

    def __init__(self, job: Job, cache: Cache | None) -> None:
        self.market = job.market
        self.origin = job.origins[-1]
        self._nodes = reachable(job.roots)
        self._viewer = Viewer(job.market, job.outcomes)
        self._fits = _HeldFits(self._viewer)
        for node in self._nodes:
            if cache and not node.model.instant:
                stored = StoredFits.of(self.market, node, [self.origin], self.origin, cache)
                self._fits.stored |= stored.load([self.origin], cache)
        evaluator = Evaluator(self._viewer, self._fits, needing_in_sample(self._nodes, []))
        with one_blas_thread(self._nodes):
            for node in self._nodes:
                if self.origin not in job.outcomes[node]:
                    job.outcomes[node][self.origin] = evaluator.evaluate(node, self.origin)

    def columns_behind(self, node: Node) -> set[str]:
        """Every column that a node's forecast can depend on."""
        return with_sources(self.market, (name for part in reachable([node]) for name in part.columns))

    def outcomes(self, changes: Changes) -> Outcomes:
        """The job's outcomes, with new ones at the origin for the nodes that the changes reach."""
        outcomes = dict(self._viewer.outcomes)
        reached: set[Node] = set()
        viewer = _ChangedViewer(self.market, outcomes, unchanged=self._viewer, changes=changes)
        evaluator = Evaluator(viewer, self._fits, in_sample=frozenset())
        with one_blas_thread(self._nodes):
            for node in self._nodes:
                if reached.intersection(node.inputs) or with_sources(self.market, node.columns) & changes.keys():
                    reached.add(node)
                    fitted = outcomes[node][self.origin].fitted
                    outcome = replace(evaluator.evaluate(node, self.origin), fitted=fitted)
                    outcomes[node] = outcomes[node] | {self.origin: outcome}
        return outcomes
