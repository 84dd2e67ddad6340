"""The files of a source, each in the hands of the reader for its format."""

from collections.abc import Sequence

from loadnow._base.wording import listed, spelled

from .formats import format_of
from .readings import Readings
from .request import NoLoadError, Request, passed_over_by_all
from .selection import answering
from .sources import Source, Unpacker, paths_of
from .tables import TableFile, TableReader
from .words import Likeness


class Documents:
    """A source that is opened once, and may be asked for several loads."""

    def __init__(self, source: Source, wanted: Sequence[str], request: Request) -> None:
        """`wanted` are all the names of columns and series that will be asked for."""
        self._members: dict[str, list[str]] = {}  # the files and sheets under each given path
        self._channels: dict[str, list[Readings]] = {}  # of each file that follows a specification
        self._request = request
        unpacker, table_files = Unpacker(), []
        for path in dict.fromkeys(paths_of(source)):
            members = self._members[path] = []
            for name, data in unpacker.files(path):
                try:
                    found = format_of(name, data)
                    if found.read:
                        self._channels[name] = found.read(name, data, request)
                    elif found.sheets:
                        table_files.append(TableFile(name, data, found.sheets, name == path, members))
                        continue
                except NoLoadError as error:
                    request.passed_over[name] = error
                members.append(name)
        self._tables = TableReader(table_files, wanted, request)
        self.check([])

    def read(self, request: Request) -> list[Readings]:
        """What one branch of the request selects. A file or sheet that has none of it is passed over."""
        channels: dict[tuple[str, ...], list[Readings]] = {}
        for name, found in self._channels.items():
            try:
                for readings in _selected(found, request):
                    channels.setdefault((*readings.labels, readings.column), []).append(readings)
            except NoLoadError as error:
                request.passed_over[name] = error
        return [*self._tables.read(request), *map(Readings.join, channels.values())]

    def check(self, branches: Sequence[Request]) -> None:
        """A folder, archive or workbook may hold other things too, but each given path must be of use."""
        errors = self._request.passed_over | passed_over_by_all(branches)
        for path, names in self._members.items():
            if all(name in errors for name in names):
                raise errors[names[0]] if names else NoLoadError(f"{path}: there is nothing in it")

    def why_empty(self, branch: Request) -> NoLoadError:
        first = next(iter(self._members))
        return next(iter(branch.passed_over.values()), NoLoadError(f"{first}: no row has a readable time"))


def _selected(channels: list[Readings], request: Request) -> list[Readings]:
    """The channels most like load, of those that the request names by either option."""
    chosen, source = channels, channels[0].source
    if request.column is not None and not (chosen := answering(channels, request.column)):
        known = dict.fromkeys(name for channel in channels for name in (channel.column, _title(channel)))
        raise request.no_column(source, known)
    if request.series is not None and not (chosen := answering(chosen, request.series)):
        return channels  # other files may have it; if none has, the error lists these
    best = max(channel.rank for channel in chosen)
    if best < Likeness.UNKNOWN and request.column is None and request.series is None:
        known = dict.fromkeys(map(_title, channels))
        raise NoLoadError(
            f"{source}: {listed(known)} ({channels[0].column}) is not measured load; "
            f"to read it anyway, pass {spelled('series', next(iter(known)))}"
        )
    if others := dict.fromkeys(_title(channel) for channel in chosen if channel.rank < best):
        request.note(f"other series: {listed(others, most=3)}")
    return [channel for channel in chosen if channel.rank == best]


def _title(channel: Readings) -> str:
    return " / ".join(channel.labels) or channel.column
