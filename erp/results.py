"""What became of an input's rows."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stockpoint.erp.ambiguities import Ambiguity
from stockpoint.erp.discovery import is_kept
from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import run, spool
from stockpoint.erp.wording import one_line
from stockpoint.project.database import Connection
from stockpoint.project.tables.input_records import INPUT_FILES
from stockpoint.reports.formats import counted

_WARNING = "warning: "
_OUTCOMES = ("accepted", "netted", "excluded", "rejected")


@dataclass(frozen=True)
class IngestResult:
    """Counts are of all the input's files: read = accepted + netted + excluded + rejected."""

    table_name: str
    changed: bool = False
    """Whether this call changed `staged.<table>` or may have."""
    files_read: int = 0
    """How many files this call had to read."""
    file_count: int = 0
    rows_read: int = 0
    rows_accepted: int = 0
    rows_netted: int = 0
    rows_excluded: int = 0
    rows_rejected: int = 0
    excluded_by_cause: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """Every mapping and guess."""
    warnings: list[str] = field(default_factory=list)
    """What the user should look at."""
    version: str = ""
    """A digest of the files, settings and profiles behind the staged rows."""
    profiles: list[str] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
    """The warnings that a setting would settle."""
    kept: list[str] = field(default_factory=list)
    """A sentence on each file that holds the earlier days of an overwritten export."""

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "IngestResult":
        return cls(**{**saved, "ambiguities": list(map(Ambiguity.from_dict, saved["ambiguities"]))})


def account(
    connection: Connection,
    spec: Spec,
    sources: Sequence[Source],
    notes: tuple[Mapping[int, str], Sequence[str]],
    scratch: Path,
) -> IngestResult:
    """Write the input's rows of `staged.input_files` and `staged.rejected_rows`, and sum them."""
    outcomes: dict[int, Counter[str]] = defaultdict(Counter)
    causes: dict[int, Counter[str]] = defaultdict(Counter)
    is_credit = "quantity < 0" if spec.is_demand else "false"
    counts = run(
        connection, "outcome_counts", spec, is_demand=spec.is_demand, is_credit=is_credit
    ).fetchall()
    counts += [(each.source_id, "excluded", "empty period", each.empty_periods) for each in sources]
    for source_id, outcome, cause, count in counts:
        outcomes[source_id][outcome] += count
        causes[source_id].update({cause: count} if cause and count else {})
    rows, totals = [], [0] * 5
    files_by_note: dict[str, list[str]] = defaultdict(list)
    questions: dict[str, Ambiguity] = {}
    for source in sorted(sources, key=lambda each: each.name):
        own = [*source.notes, *filter(None, [notes[0].get(source.source_id)])]
        for question in map(Ambiguity.from_dict, source.ambiguities):
            own.append(f"{_WARNING}{question.advice}")
            questions.setdefault(question.advice, question)
        for note in dict.fromkeys(own):
            files_by_note[note].append(source.name)
        own += [f"excluded {n:,}: {cause}" for cause, n in causes[source.source_id].items()]
        figures = [source.rows_read, *(outcomes[source.source_id][each] for each in _OUTCOMES)]
        totals = [total + figure for total, figure in zip(totals, figures, strict=True)]
        rows.append((spec.name, source.name, source.fingerprint, *figures, "\n".join(own)))
    columns = {column.name: column.type for column in INPUT_FILES.columns}
    spool(connection, scratch, "new_files", columns, rows)
    connection.execute("delete from staged.input_files where input_table = ?", [spec.name])
    connection.execute("insert into staged.input_files select * from new_files")
    run(connection, "rejected_rows", spec)
    labelled = [(_files(names), note) for note, names in files_by_note.items()]
    labelled += [(spec.name, note) for note in notes[1]]
    lines = {
        one_line(f"{label}: {note.removeprefix(_WARNING)}"): note.startswith(_WARNING)
        for label, note in labelled
    }
    read, accepted, netted, excluded, rejected = totals
    return IngestResult(
        spec.name,
        file_count=len({source.file_name for source in sources}),
        rows_read=read,
        rows_accepted=accepted,
        rows_netted=netted,
        rows_excluded=excluded,
        rows_rejected=rejected,
        excluded_by_cause=dict(sum(causes.values(), Counter[str]()).most_common()),
        notes=[line for line, is_warning in lines.items() if not is_warning],
        warnings=[line for line, is_warning in lines.items() if is_warning],
        profiles=sorted({source.profile for source in sources} - {""}),
        ambiguities=list(questions.values()),
        kept=[
            f"{each.name} keeps {counted(each.rows_read, 'row')} of {spec.name} from "
            f"{each.first_day} to {each.last_day}, which the newest export of that name no longer "
            "covers. Back it up with the inputs, or delete it to do without them."
            for each in sources
            if is_kept(each.name) and each.first_day
        ],
    )


def _files(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
