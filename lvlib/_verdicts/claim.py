"""A claim, the checks that were run on it, and the one rule that turns them into a verdict."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Checks = Mapping[str, Any]

VERDICTS = {
    "holds": "true on its natural reading",
    "corrected": "the same conclusion is true once a slip is mended, or under a condition that "
    "the paper's own examples meet",
    "fails": "false, and no such mend saves it",
    "untestable": "the plausible readings disagree, the result turns on a pass mark of ours, or "
    "the check could not be finished",
    "unchecked": "needs the case data, which this build did not have",
}
BASES = {
    "proof": "an argument for all the values that the claim covers",
    "counterexample": "one case that meets the claim's hypotheses and breaks its conclusion",
    "samples": "agreement to 50 digits at many random points",
    "values": "computation at stated values or runs, which says nothing of others",
    "data": "the case counts",
}
MENDS = {"slip": "a slip is mended", "condition": "a condition is added"}
FAULT = "a check that works"  # what is `missing` where lvlib itself went wrong
GROUPS = {
    "printed": "As printed",
    "mended": "As mended",
    "examples": "The paper's own examples",
    "survives": "What survives",
    "proof": "The paper's proof",
    "readings": "Readings tried",
    "marks": "Pass marks of ours",
    "controls": "Controls on our own computation",
}


@dataclass(frozen=True)
class Claim:
    """A statement, and named true-or-false checks of it. `notebook.claim` describes the fields.

    Texts are Markdown with $ math. `dataclasses.asdict` gives JSON from which `Claim(**fields)`
    makes the claim again.
    """

    id: str
    where: str
    statement: str
    finding: str = ""
    printed: Checks = field(default_factory=dict)
    mended: Checks = field(default_factory=dict)
    proof: Checks = field(default_factory=dict)
    readings: Checks = field(default_factory=dict)
    controls: Checks = field(default_factory=dict)
    missing: str = ""
    examples: Checks = field(default_factory=dict)
    survives: Checks = field(default_factory=dict)
    marks: Checks = field(default_factory=dict)
    basis: str | None = None
    general: bool = False
    reach: str = ""
    mend: str = ""
    reading: str = ""
    stated: bool = True
    gist: str = ""
    counterexample: Mapping[str, Any] | None = None
    close_call: str | None = None
    details: Mapping[str, str] = field(default_factory=dict)
    second_opinion: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)+", self.id):
            raise ValueError(f"a claim's id looks like 'paper-topic', and {self.id!r} does not")
        for group in GROUPS:
            checks = {name: self._truth(name, x) for name, x in getattr(self, group).items()}
            object.__setattr__(self, group, checks)
        for key, known in (("basis", BASES), ("mend", MENDS)):
            if (given := getattr(self, key)) and given not in known:
                raise ValueError(f"{self.id}: {key} is one of {', '.join(known)}, not {given!r}")
        for group, what in (("controls", "a control"), ("survives", "what is said to survive")):
            if failed := [name for name, passed in getattr(self, group).items() if not passed]:
                raise ValueError(
                    f"{self.id} gets no verdict, as {what} failed: {'; '.join(failed)}"
                )
        if self.missing and self.printed:
            raise ValueError(f"{self.id}: give `printed` checks or what is `missing`, not both")
        if self.mend == "condition" and self.mended and not self.examples:
            raise ValueError(f"{self.id}: check in `examples` that the paper's meet the condition")
        if self.verdict == "unchecked" and any(getattr(self, group) for group in GROUPS):
            raise ValueError(f"{self.id} needs `printed` checks, or what is `missing` for them")
        object.__setattr__(self, "basis", self._basis())
        if not self.close_call or self.verdict == "unchecked":
            object.__setattr__(self, "close_call", None)

    def _truth(self, name: str, value: Any) -> bool:
        # By name, since NumPy and SymPy each have booleans of their own.
        if type(value).__name__ not in ("bool", "BooleanTrue", "BooleanFalse"):
            raise ValueError(f"{self.id}: the check {name!r} is {value!r}, not True or False")
        return bool(value)

    def _basis(self) -> str | None:
        if self.verdict in ("untestable", "unchecked"):
            return None
        broke_nothing = self.basis == "counterexample" and self.verdict == "holds"
        return "values" if broke_nothing or not self.basis else self.basis

    @property
    def paper(self) -> str:
        return self.id.partition("-")[0]

    @property
    def _outcomes(self) -> list[bool]:
        """The checks that decide: those of the natural reading, or else of every one tried."""
        return [*self.printed.values()] or [*self.readings.values(), *self.marks.values()]

    @property
    def is_fault(self) -> bool:
        """Whether the claim is untestable because lvlib itself went wrong."""
        return self.missing == FAULT

    @property
    def obstacle(self) -> str:
        """Why the claim is untestable, in a sentence, or "" if it is not."""
        if self.is_fault:
            return "**This is a fault in lvlib, and says nothing of the claim.**"
        if self.missing:
            return f"**Missing for a test:** {self.missing.rstrip('.')}."
        if not self.printed and len(set(self._outcomes)) > 1:
            if self.marks and len(set(self.readings.values())) < 2:
                return "**The result turns on a pass mark of ours.**"
            return "**The plausible readings disagree.**"
        only_tried = self.general and self.basis in (None, "", "values", "counterexample")
        if only_tried and self._outcomes and all(self._outcomes):
            return "**It is true where we tried it, but it speaks of all values.**"
        return ""

    @property
    def _is_mended(self) -> bool:
        return bool(self.mended) and all(self.mended.values())

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`, as the checks decide."""
        if self.obstacle:
            return "untestable"
        if not self._outcomes:
            return "unchecked"
        if all(self._outcomes):
            return "holds"
        return "corrected" if self._is_mended and all(self.examples.values()) else "fails"

    @property
    def survivors(self) -> list[str]:
        """What is true of a claim that fails. A mend that the paper's examples break is such."""
        if self.verdict != "fails":
            return []
        return [*self.survives] or ([*self.mended] if self._is_mended else [])

    @property
    def proof_gap(self) -> bool:
        """Whether the conclusion stands although a step of the paper's proof does not."""
        return self.verdict in ("holds", "corrected") and not all(self.proof.values())

    @property
    def mending(self) -> str:
        """The kind of mend that a corrected claim needed, in words."""
        return MENDS.get(self.mend, "") if self.verdict == "corrected" else ""

    @property
    def summary(self) -> str:
        """The finding, after the obstacle if the claim could not be tested."""
        if self.verdict == "unchecked":
            return "This check needs the case data, which this build did not have."
        return f"{self.obstacle} {self.finding}".strip()

    @property
    def line(self) -> str:
        """What we found, for a table: the gist, or else the summary's first paragraph."""
        text = self.gist if self.gist and self.verdict != "unchecked" else self.summary
        return " ".join(text.partition("\n\n")[0].split())

    @property
    def scope(self) -> str:
        """How far the verdict reaches, after the name of its basis."""
        return (self.reach or BASES.get(self.basis or "", "")).rstrip(".")

    @property
    def evidence(self) -> str:
        """The summary, what qualifies it, and every check with its result, a line each."""
        notes = {"Our reading": self.reading, "Mend": self.mending, "Reach": self.reach}
        notes["Second opinion"] = self.second_opinion
        checks = [
            f"{title}: {name}: {str(passed).lower()}"
            for group, title in GROUPS.items()
            for name, passed in getattr(self, group).items()
        ]
        lines = [f"{title}: {text}" for title, text in (notes | dict(self.details)).items() if text]
        return "\n".join([self.summary, *lines, *checks]).strip()
