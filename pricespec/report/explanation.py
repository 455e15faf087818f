"""What a spec means, with every default filled in."""

from typing import TypedDict

from rich.console import Console
from rich.tree import Tree

from pricespec.errors import printable
from pricespec.graph.catalogue import Catalogue
from pricespec.graph.labels import argument_texts
from pricespec.graph.nodes import Node
from pricespec.language.printer import show_number
from pricespec.models.combiners.linear import Linear
from pricespec.report.console import print_table, say
from pricespec.results.study import Study


class VariableText(TypedDict):
    number: int
    name: str
    expression: str | None


class EntryText(TypedDict):
    model: str
    window: str
    node: int


class NodeText(TypedDict):
    node: int
    text: str
    automatic: list[str]
    """The arguments that the model chooses when it is fitted."""
    on: list[str]
    """The series that it models, where that is not the price."""
    inputs: list[int]


class Explanation(TypedDict):
    """Nodes are known by their numbers."""

    task: dict[str, object]
    known: dict[str, str]
    """How much of each column an origin can see."""
    variables: list[VariableText]
    models: list[EntryText]
    expansions: dict[str, str]
    """The expression that each composite term stands for."""
    nodes: list[NodeText]
    warnings: list[str]


def explanation(study: Study) -> Explanation:
    """Of the first series, which is named if the others' graphs differ."""
    graph, frame, grid = study.graph, study.frame, study.frame.grid
    numbers = {node: number for number, node in enumerate(graph.nodes(), 1)}
    differs = any(other is not graph for other in study.graphs.values())
    market = study.markets[0]
    visibility = dict(market.visibility)
    if formula := study.settings.data.derived.get(market.own_name or frame.roles.target):
        visibility[frame.roles.target] = f"as `{formula}`, {visibility[frame.roles.target]}"
    return {
        "task": {
            "resolution": str(grid.duration(1)),
            **{name: str(grid.duration(getattr(frame, name))) for name in ("horizon", "step", "gap")},
            "timezone": grid.timezone and str(grid.timezone),
            "holidays": frame.holidays,
            "seed": frame.seed,
            **({"series": market.name} if differs else {}),
        },
        "known": visibility,
        "variables": [
            {"number": number, "name": entry.name, "expression": entry.variable.text(grid) if entry.variable else None}
            for number, entry in enumerate(graph.catalogue, 1)
        ],
        "models": [
            {"model": entry.name, "window": entry.window, "node": numbers[entry.node]} for entry in graph.entries
        ],
        "expansions": graph.expansions,
        "nodes": [_node(node, numbers, graph.catalogue) for node in numbers],
        "warnings": list(study.warnings),
    }


def _node(node: Node, numbers: dict[Node, int], catalogue: Catalogue) -> NodeText:
    model = node.model
    members = [numbers[member] for member in node.members]
    arguments = argument_texts(model, node.scope.frame.grid)
    if "vars" in arguments:
        listed = {entry.variable: str(number) for number, entry in reversed(list(enumerate(catalogue, 1)))}
        chosen = getattr(model, "vars", ())
        arguments["vars"] = ",".join(listed.get(item) or item.text(node.scope.frame.grid) for item in chosen)
    text = type(model).__name__ + (f"[{', '.join(f'#{member}' for member in members)}]" if members else "")
    text += f"({', '.join(f'{name}={value}' for name, value in arguments.items())})" if arguments else ""
    if isinstance(model, Linear):
        terms = [f"{show_number(weight)}*#{member}" for weight, member in zip(model.weights, members, strict=True)]
        text = " + ".join(terms + ([show_number(model.constant)] if model.constant else [])).replace("+ -", "- ")
    scopes = [
        scope.text()
        + (f" from {', '.join(f'#{numbers[source]}' for source in scope.inputs())}" if scope.inputs() else "")
        for scope in node.scope.chain()
        if scope.parent
    ]
    automatic = [name for name in type(model).model_fields if getattr(model, name) is None and name != "refit"]
    return {
        "node": numbers[node],
        "text": text,
        "automatic": automatic,
        "on": scopes,
        "inputs": list(dict.fromkeys(numbers[source] for source in node.inputs)),
    }


def print_explanation(console: Console, document: Explanation) -> None:
    task = ", ".join(f"{name} {value}" for name, value in document["task"].items() if value is not None)
    say(console, f"{task}\n")
    print_table(console, ["column", "is visible at an origin"], list(document["known"].items()), text_columns=2)
    rows = []
    for item in document["variables"]:
        name, expression = item["name"], item["expression"]
        rows.append((item["number"], expression if name == expression else f"{name}: {expression}"))
    print_table(console, ["#", "variable"], rows, text_columns=2)
    print_graph(console, document)


def print_graph(console: Console, document: Explanation) -> None:
    for term, expression in document["expansions"].items():
        say(console, f"{term} stands for\n  {expression}\n")
    nodes = {node["node"]: node for node in document["nodes"]}
    shown = set()

    def add(tree: Tree, number: int) -> None:
        node = nodes[number]
        if number in shown:
            tree.add(f"#{number} (as above)", style="dim")
            return
        shown.add(number)
        notes = [f"on {scope}" for scope in node["on"]]
        notes += [f"automatic: {', '.join(node['automatic'])}"] if node["automatic"] else []
        branch = tree.add(printable("\n".join([f"#{number} {node['text']}", *notes])))
        for source in node["inputs"]:
            add(branch, source)

    for entry in document["models"]:
        tree = Tree(printable(f"{entry['model']} (window {entry['window']})"))
        add(tree, entry["node"])
        console.print(tree)
