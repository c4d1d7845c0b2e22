"""The comparisons that `intercut bench` knows. A setting is a list of `intercut solve` flags."""

from typing import Literal, NamedTuple

Suite = Literal["paper", "ablation", "root", "solve"]


class Setting(NamedTuple):
    """`configuration` is standalone or embedded at the root, as in the paper, or "tree" for a whole solve."""

    configuration: str
    name: str
    flags: tuple[str, ...]


_ROOT = ("--root-only", "--bounds", "none")  # The suites at the root compare cuts.
_CONFIGURATIONS = {"standalone": (*_ROOT, "--standalone"), "embedded": _ROOT, "tree": ()}
_CUTS = {
    "none": ("--cuts", "none"),
    "split": ("--cuts", "split", "--no-strengthen"),
    "submodular": ("--cuts", "submodular", "--no-strengthen"),
    "submodular signed": ("--cuts", "submodular"),
    "products unsigned": ("--no-cycles", "--no-nested", "--no-strengthen"),
    "products signed": ("--no-cycles", "--no-nested"),
    "products nested": ("--no-cycles",),
    "intercut": (),
}
_PAPER = ("none", "split", "submodular", "intercut")
_SUITES: dict[Suite, list[tuple[str, str]]] = {
    "paper": [(configuration, name) for configuration in ("standalone", "embedded") for name in _PAPER],
    "ablation": [("embedded", name) for name in _CUTS if name != "split"],
    "root": [("embedded", "none"), ("embedded", "intercut")],
    "solve": [("tree", "none"), ("tree", "intercut")],
}
NAMES = tuple(_CUTS)


def settings_of(suite: Suite, *, design: bool) -> list[Setting]:
    """The paper ran designs on the conic model, so all settings but Intercut's own do too."""
    if design and suite == "ablation":
        return []
    settings = []
    for configuration, name in _SUITES[suite]:
        formulation = ("--formulation", "conic") if design and name != "intercut" else ()
        settings.append(Setting(configuration, name, (*_CONFIGURATIONS[configuration], *_CUTS[name], *formulation)))
    return settings
