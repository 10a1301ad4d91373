"""An algorithm's attributes are its configuration.

A setting is kept as it was given, whether as an argument, an attribute or a keyword to `minimize`. Where something has
been chosen or built for it, reading the attribute gives that: so `mating` and `pop_size` read as what runs.
"""

import copy
import difflib
import inspect
import warnings
from collections.abc import Mapping
from typing import Any, Self

from pymoo.core.problem import Problem

from pymoo_mogp._checks import suggestion
from pymoo_mogp.algorithms.choices import Choices, Parts, outline
from pymoo_mogp.algorithms.settings import DETAILS, KINDS, OPTIONAL, check_together, checked, refuse_beside
from pymoo_mogp.algorithms.stages import links_of
from pymoo_mogp.core.ask_and_tell import AskAndTell
from pymoo_mogp.core.loop import OPTIONS, BatchAlgorithm
from pymoo_mogp.core.parameters import arguments_text, is_ours, parameter_names
from pymoo_mogp.core.parts import HOLDERS, holds, parts_in

# What a choice comes to. `Evolution` takes just these.
SETTINGS = (*KINDS, "pop_size", "n_offsprings", "sampling", "selection")
SETTINGS += ("eliminate_duplicates", "count_parents", "horizon")
STAGES = ("restarts", "local_search", "repair", "eliminate_duplicates")
_WORKED_OUT = {*SETTINGS} - {"sampling", "horizon"}


class Configured(AskAndTell):
    """A subclass supplies `_build`, and may supply `_choose`."""

    mating: Any
    _choices: Choices
    _call: tuple[type, dict[str, Any]]

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        algorithm = super().__new__(cls)
        if not is_ours(algorithm):  # Only its constructor knows what a subclass makes of its own parameters.
            algorithm._call = cls, dict(zip(parameter_names(cls), args, strict=False)) | kwargs
        return algorithm

    def _begin(self, given: Mapping[str, Any], options: Mapping[str, Any], recipe: Any = None) -> None:
        """What the constructors do."""
        for name in options.keys() - {*OPTIONS}:
            maker = "recommended" if recipe else type(self).__name__
            raise TypeError(f"{maker} has no argument {name!r}; {suggestion(name, [*OPTIONS, *given])}")
        BatchAlgorithm.__init__(self, **options)
        # A subclass may have an attribute of its own that is named like a detail, and which it does not pass on.
        own = {*self.__dict__, *_attribute_names(self._own_classes())} - {*SETTINGS}
        self._choices = Choices({name: None for name in given if given[name] is not None or name not in own}, recipe)
        self.set_params(**{name: given[name] for name in self._choices.given})
        self._choices.assigned.clear()
        self._configure()

    def get_params(self, deep: bool = False) -> dict[str, Any]:
        """The settings as they were given. None stands for one that is left to the algorithm or its recipe."""
        return dict(self._choices.given)

    def set_params(self, **settings: Any) -> Self:
        """Change settings, as keywords to `minimize` do."""
        choices, held = self._choices, self.__dict__
        for name in settings.keys() - choices.given.keys():
            raise TypeError(f"{type(self).__name__} has no setting {name!r}; {suggestion(name, choices.given)}")
        settings = {name: checked(name, value) for name, value in settings.items()}
        if "parts" in settings:
            settings["parts"] = choices.recipe.checked_parts(settings["parts"])
        if "mating" not in settings:
            self._follow_edits()
            unchanged = {name for name in choices.in_mating & settings.keys() if settings[name] is getattr(self, name)}
            settings = {name: value for name, value in settings.items() if name not in unchanged}
            for name in [name for name in choices.in_mating & settings.keys() if getattr(self, name)]:
                raise ValueError(
                    f"{name} now lies within the mating that was set; change it there, or set a new mating"
                )
        # What was chosen or built is worked out again when it is next read.
        for name in ("_stages", *_WORKED_OUT) if settings else ():
            held.pop(name, None)
        choices.given |= settings
        choices.pending |= bool(settings)
        choices.assigned |= settings.keys()
        choices.in_mating -= {*STAGES} if "mating" in settings else settings.keys()
        for name, value in choices.given.items():
            # pymoo's hyperparameter tuning looks for the given operators here.
            if name not in (*_WORKED_OUT, "parts") or (isinstance(value, HOLDERS) and self.problem is None):
                held[name] = value
        return self

    def __setattr__(self, name: str, value: Any) -> None:
        choices = self.__dict__.get("_choices")
        if choices is None or name not in choices.given:
            return object.__setattr__(self, name, value)
        if name == "mating" and value is not None and value is choices.given[name] and not choices.in_mating:
            self._follow_edits()
            if not choices.in_mating:  # It runs already, and setting it again is no unwrapping.
                return None
        changes = {name: value}
        if value is not None and name in DETAILS:
            # It replaces the part that was made from the arguments. A detail that was set beside it is a mistake,
            # unless the new part is made from the old.
            is_successor = self.problem is not None or holds(value, choices.settings.get(name) or self)
            for detail, given in choices.details(name).items():
                if is_successor or detail not in choices.assigned or holds(value, given):
                    changes[detail] = None
        elif name == "pop_size" and self.is_initialized:
            changes["n_offsprings"] = self.n_offsprings  # During a run the brood stays as it is, as in pymoo.
        is_whole = name == "mating" and self.problem is not None and self._is_from_running(value)
        assigned = choices.assigned | {name}
        self.set_params(**changes | (choices.recipe.as_attribute(name, value, choices) if choices.recipe else {}))
        choices.assigned = assigned
        if is_whole:
            choices.in_mating = set(STAGES)

    def _follow_edits(self) -> None:
        """If somebody has assigned to one of the wrappers in `mating`, let the stages be again what it shows."""
        held = self.__dict__
        if "_stages" in held and links_of(held["mating"], held["_stages"].variation) != held["_links"]:
            self._choices.in_mating = set(STAGES)
            self.mating = held["mating"]

    def _is_from_running(self, mating: Any) -> bool:
        """Whether somebody has wrapped, unwrapped or copied what `mating` read as. Then nothing is added to it."""
        return holds(self.mating, mating) or any(getattr(part, "_shows_stage", False) for part in parts_in(mating))

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _choices=copy.copy(self._choices))
        return twin

    def __getattr__(self, name: str) -> Any:
        choices = self.__dict__.get("_choices")
        if choices is not None and choices.pending and (name in choices.given or name == "_stages"):
            self._configure()
        return object.__getattribute__(self, name)

    @property
    def parts(self) -> Mapping[str, Any]:
        """The parts that the recipe or the class has chosen, by name. Those that replace them are there too."""
        return self.__dict__["parts"] if "parts" in self.__dict__ else self._named_parts()

    @parts.setter
    def parts(self, value: Any) -> None:
        """Only a recipe takes parts. Elsewhere a program may keep something of its own under this name."""
        if isinstance(value, Mapping) and value.keys() & {*KINDS, *self._named_parts()}:
            raise TypeError(f"only recommended takes parts; {type(self).__name__} has a setting for each of its own")
        self.__dict__["parts"] = value

    def _named_parts(self) -> Parts:
        running = list(self._chosen().values())
        parts = {name: part for name, part in self._choices.named.items() if holds(running, part)}
        return Parts(parts | {name: getattr(self, name) for name in OPTIONAL if getattr(self, name) is not None})

    def __repr__(self) -> str:
        choices, names = self._choices, {id(part): name for name, part in self._named_parts().items()}
        settings = {name: value for name, value in choices.given.items() if name != "parts"}
        if choices.recipe is not None:
            settings |= {name: self._chosen()[name] for name in ("pop_size", "count_parents")}
        arguments = arguments_text(type(self), settings, names)
        title = f"{'recommended: ' if choices.recipe else ''}{type(self).__name__}({arguments})"
        return "\n  ".join([title, *repr(self._named_parts()).splitlines()])

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Any:
        self._check_keywords(kwargs)
        choices, own = self._choices, {name: kwargs[name] for name in self._own_parameters() if name in kwargs}
        changes = {name: kwargs.pop(name) for name in list(kwargs) if name in choices.given and name not in own}
        if own:
            self._call_again(own)
        # `minimize` copies the algorithm but not its keywords, and a run changes its parts.
        self.set_params(**copy.deepcopy(changes))._chosen()
        super().setup(problem, *args, **kwargs)
        # Not in `_setup`, which pymoo's wrappers of algorithms override without calling it.
        self._configure()
        return self

    def _call_again(self, keywords: dict[str, Any]) -> None:
        """Take the settings that a subclass's constructor makes of `keywords`, but for those that the user has set."""
        choices, (kind, arguments) = self._choices, self._call
        self._call = kind, arguments | keywords
        before, again = kind(**arguments)._choices, kind(**arguments)._choices
        # What the constructor sets as an attribute is not the user's, unless it is the same each time and differs now.
        users = {
            name
            for name in before.assigned
            if outline(again.given[name]) == outline(before.given[name]) != outline(choices.given.get(name))
        }
        assigned = choices.assigned - keywords.keys() - (before.assigned - users)
        replaced = {name for whole in DETAILS.keys() & assigned if choices.given[whole] for name in DETAILS[whole]}
        replaced -= keywords.keys()
        made = kind(**self._call[1]).get_params()
        choices.given = dict.fromkeys(made) | choices.given
        self.set_params(**copy.deepcopy({name: made[name] for name in made.keys() - assigned - replaced}))
        choices.assigned = assigned

    def _check_keywords(self, keywords: Mapping[str, Any]) -> None:
        """pymoo keeps any keyword as an attribute, for whoever may read it."""
        known = [*OPTIONS, "progress", *self._choices.given, *self._own_parameters()]
        for name in keywords.keys() - {*known}:
            if name == "x0":
                raise TypeError(f"{type(self).__name__} has no argument 'x0'; pass start points as sampling=")
            for nearest in difflib.get_close_matches(name, known, n=1, cutoff=0.75):
                raise TypeError(f"unknown argument {name!r}; did you mean {nearest!r}?")
            warnings.warn(
                f"{name} is no setting of {type(self).__name__}, so it has no effect but to become an attribute",
                stacklevel=4,
            )

    def _own_classes(self) -> list[type]:
        return [kind for kind in type(self).__mro__[:-1] if not kind.__module__.startswith(("pymoo.", "pymoo_mogp."))]

    def _own_parameters(self) -> list[str]:
        """Those of the constructors of a user's subclass."""
        names = [name for kind in self._own_classes() if "__init__" in vars(kind) for name in parameter_names(kind)]
        return [name for name in names if name not in OPTIONS]

    def _chosen(self) -> dict[str, Any]:
        """The arguments with which `Evolution` would be this algorithm."""
        if self._choices.pending:
            self._configure()
        return self._choices.settings

    def _configure(self) -> None:
        """From the given settings to the chosen ones, and from those to what runs."""
        choices = self._choices
        given, choices.named, choices.left_out = choices.given, {}, {}
        for whole in DETAILS:
            if choices.override(whole):
                refuse_beside(whole, **choices.details(whole))
        chosen = (choices.recipe or self._choose)(choices)
        settings = {name: chosen.get(name, given[name]) for name in SETTINGS}
        if remember := chosen.get("remember", given.get("remember")):  # Only `Evolution` takes it.
            settings["remember"] = remember
        settings |= {name: None for name in OPTIONAL if settings[name] is False}
        settings["count_parents"] = bool(settings["count_parents"])
        check_together(settings)
        shown = given | {name: value for name, value in settings.items() if value is not None or name in OPTIONAL}
        shown["n_offsprings"] = settings["n_offsprings"] or settings["pop_size"]
        shown.pop("parts", None)
        choices.settings, choices.pending = settings, False
        self.__dict__.update(shown)
        try:
            if self.problem is not None:
                self._build(self.problem, dict(settings))
        except BaseException:
            choices.pending = True
            raise

    def _choose(self, choices: Choices) -> dict[str, Any]:
        """The settings of `Evolution` that are not just as they were given."""
        return {name: choices.part(name, None) for name in DETAILS}

    def _build(self, problem: Problem, settings: dict[str, Any]) -> None:
        raise NotImplementedError


def _attribute_names(kinds: list[type]) -> set[str]:
    """Those that the classes define, and those that their methods use."""
    codes = [member.__code__ for kind in kinds for member in vars(kind).values() if inspect.isfunction(member)]
    return {name for kind in kinds for name in vars(kind)} | {name for code in codes for name in code.co_names}
