"""Make the model that one term stands for, with its defaults and variables, and report what is wrong with it."""

from dataclasses import dataclass, field, replace

from pricespec.errors import suggest
from pricespec.graph.arguments import Lengths, instantiate, name_arguments
from pricespec.graph.catalogue import choose
from pricespec.graph.context import AlreadyReportedError, Context
from pricespec.graph.lint import argument_warnings
from pricespec.graph.members import member_count_mistake
from pricespec.language.tree import Argument, ExpressionError, Term, word_of
from pricespec.models.base import Model
from pricespec.models.parameters import Once
from pricespec.models.variables.availability import why_unavailable
from pricespec.models.variables.kinds import Variable
from pricespec.models.variables.resolve import VariableResolver


@dataclass(frozen=True)
class ModelMaker:
    resolve: VariableResolver
    once: Once
    """What `refit=never` stands for."""
    usable_variables: set[int] = field(default_factory=set)
    """The indices under `variables` that some model has chosen and may use."""

    @property
    def has_data(self) -> bool:
        """Without the data the resolution is unknown, so the checks that depend on it are left out."""
        return self.resolve.has_data

    def make(self, kind: type[Model], term: Term, context: Context) -> Model:
        frame = context.scope.frame
        errors: list[ExpressionError] = []
        if mistake := member_count_mistake(kind, term):
            errors.append(ExpressionError(mistake, term.name_span))
        named = name_arguments(kind, term, errors)
        inherited = {name: value for name, value in context.inherited.items() if name in kind.model_fields}
        supplied = kind.defaults(frame) | inherited
        if "vars" in kind.model_fields:
            has_default = not kind.model_fields["vars"].is_required() or "vars" in supplied
            if "vars" in named or not has_default:
                supplied["vars"] = self._variables(named, context, errors)

        lengths = Lengths(periods=self.resolve.periods, once=self.once)
        model = instantiate(kind, term, named, supplied, lengths, errors)
        if model and self.has_data and not errors and all(listed.variable for listed in context.catalogue):
            for name, message in model.objections(frame):
                errors.append(ExpressionError(message, named[name].span if name in named else term.name_span))
        for error in errors:
            context.reject(str(error), error.span)
        if errors or model is None:
            raise AlreadyReportedError
        if self.has_data:
            for message, span in argument_warnings(named, context):
                context.warn(message, span)
            for column in sorted(model.columns() - {*frame.roles.columns, *frame.roles.given}):
                fix = suggest(column, frame.roles.columns)
                context.warn(f"`{term.name}` reads `{column}`, which is neither known nor observed; {fix}", term.span)
        return model

    def _variables(
        self, named: dict[str, Argument], context: Context, errors: list[ExpressionError]
    ) -> tuple[Variable, ...]:
        """The variables that `vars` chooses, or else all of them. Mistakes are added to `errors`."""
        frame, spec = context.scope.frame, context.diagnostics.spec
        chosen = list(context.catalogue)
        if "vars" in named:
            try:
                chosen = choose(named["vars"], context.catalogue, replace(self.resolve, frame=frame))
            except ExpressionError as error:
                # The default variables depend on the data, so without it their numbers cannot be checked.
                if self.has_data or spec.settings.variables:
                    errors.append(error)
        is_recursive = "strategy" in named and word_of(named["strategy"].values[0]) == "recursive"
        if is_recursive and context.scope.is_second_stage:
            message = "a second stage forecasts no prices to feed itself; use `strategy=direct`"
            errors.append(ExpressionError(message, named["strategy"].span))
        for listed in chosen if self.has_data else []:
            reason = listed.variable and why_unavailable(listed.variable, frame, is_recursive)
            if listed.index is not None and reason:
                context.diagnostics.problems.append(spec.variable_problem(reason, listed.index))
            elif listed.index is not None:
                self.usable_variables.add(listed.index)
            elif reason:
                errors.append(ExpressionError(reason, named["vars"].span))
        return tuple(listed.variable for listed in chosen if listed.variable)
