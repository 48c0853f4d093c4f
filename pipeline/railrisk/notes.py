"""What a stage has to tell the user besides its numbers."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Plain sentences gathered during a run, each kept once and in order."""

    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def tell(self, sentence: str) -> None:
        """Record what was read, dropped or repaired."""
        _add(self.facts, sentence)

    def warn(self, sentence: str) -> None:
        """Record something that may make the result wrong."""
        _add(self.warnings, sentence)

    def assume(self, sentence: str) -> None:
        """Record something that was taken rather than known."""
        _add(self.assumptions, sentence)


def _add(sentences: list[str], sentence: str) -> None:
    if sentence not in sentences:
        sentences.append(sentence)
