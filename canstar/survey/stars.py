"""Finding the stars that a glob stands for.

    a table                 one star, named by its column of stars or its STAR_ID, or else its file
    a table of many stars   one for each `plain_name`, unless `target=all` takes the table whole
    a folder of CCF files   one star, if a glob matches the folder or it lies inside the one given
    loose CCF files         one for each name in their headers; so too the one folder that is given
    any other folder        the stars of its tables and folders; a lone table takes its name

Files of indicators, as SERVAL's and PyORBIT's, are read with their file of RVs. Earlier results and
files that hold no observations are skipped, with a note. A table of many stars is read once, so a
row with the wrong number of cells fails all of it. The line numbers in such a star's messages are
those of its own rows, which are kept in `input/` in its run.
"""

import glob
import hashlib
import logging
import os
import re
import tempfile
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from canstar.errors import InputError
from canstar.messages import silenced
from canstar.observations.options import Options
from canstar.observations.paths import files_beside, main_files, tables_among
from canstar.observations.pipelines.exposure import NotStellarCCF
from canstar.observations.pipelines.fits import UnknownPipeline, is_fits, read_exposure
from canstar.observations.tables import serval
from canstar.observations.tables.splitting import split_by_target
from canstar.observations.tables.text import NoRows
from canstar.observations.targets import EVERY, plain_name, star_name
from canstar.pipeline.runs.folder import CONFIG, METRICS

log = logging.getLogger(__name__)

LONGEST_FOLDER = 60  # characters of a star's name
UNREADABLE = (InputError, OSError)
_SUFFIXES = re.compile(r"(?i)(\.ccfpar)?\.[a-z][a-z0-9]{1,3}(\.gz)?$")


@dataclass(frozen=True, kw_only=True)
class Target:
    """A star of a survey, as yet unopened.

    Attributes:
        name: as its files give it, or else that of its file or folder.
        is_named: whether it is the former.
        source: the file or folder that holds it.
        extract: where the source is a table of several stars, a table of this one's rows.
        exposures: where the source is a folder of several stars' CCF files, this one's.
        problem: why it cannot be run, if that is known already.
        folder: the name of its run's folder, which is safe as a path and unique in the survey.
    """

    name: str
    is_named: bool = True
    source: Path
    extract: Path | None = None
    exposures: tuple[Path, ...] = ()
    problem: str = ""
    folder: str = ""

    @property
    def files(self) -> list[Path]:
        """All that are read for it."""
        if self.extract is not None:
            return [self.extract]
        if self.exposures:
            return list(self.exposures)
        if self.source.is_dir():
            return [path for path in _entries(self.source) if path.is_file()]
        return [self.source, *files_beside(self.source)]


def find_stars(
    patterns: Sequence[str | Path], options: Options, scratch: Path, ignored: Sequence[Path]
) -> list[Target]:
    """The stars in files, folders and globs, in the order of their names.

    Args:
        patterns: each a table, a folder or a glob.
        options: how to read tables. With a `target`, no source is split.
        scratch: a folder for the rows of each star of a table that holds several.
        ignored: files and folders in which no star is sought.
    """
    finder = _Finder(options, scratch, {path.resolve() for path in ignored})
    stars: list[Target] = []
    with silenced():  # each star's run says the same of its own files
        for pattern in patterns:
            stars += finder.in_pattern(pattern)
    if finder.skipped:
        names = ", ".join(map(str, finder.skipped[:10]))
        log.info("Skipped %d that seem to hold no observations: %s.", len(finder.skipped), names)
    if not stars:
        raise InputError(
            f"stars={', '.join(map(str, patterns))}: found no table and no CCF file, outside of "
            "what the survey itself writes in out"
        )
    stars.sort(key=lambda star: (star.name.casefold(), str(star.source)))
    return _with_folders(stars)


@dataclass
class _Finder:
    options: Options
    scratch: Path
    ignored: set[Path]
    seen: set[Path] = field(default_factory=set)  # resolved, so that no link brings one twice
    skipped: list[Path] = field(default_factory=list)

    @property
    def _target(self) -> str | None:
        """The one star that the user asks for, if any."""
        return None if self.options.target == EVERY else self.options.target

    def in_pattern(self, pattern: str | Path) -> Iterator[Target]:
        path = Path(pattern).expanduser()
        if path.is_dir():
            yield from self._among(_entries(path), folder=path)
            return
        found = [path]
        if not path.exists():
            text = os.path.expanduser(pattern)  # noqa: PTH111  (a Path would lose a final slash)
            found = sorted(map(Path, glob.glob(text, recursive=True)))  # noqa: PTH207
        if not found:
            raise InputError(f"stars={pattern}: no such file or folder")
        matched = set(found)  # ** matches a folder and also what is in it
        yield from self._among([path for path in found if matched.isdisjoint(path.parents)])

    def _among(self, paths: list[Path], folder: Path | None = None) -> Iterator[Target]:
        """`paths` are what a glob matched, or all the entries of `folder`."""
        paths = [path for path in paths if self._is_new(path)]
        folders = [path for path in paths if path.is_dir()]
        files = main_files([path for path in paths if not path.is_dir()])
        if folder is not None:
            data = {*tables_among(files), *filter(is_fits, files)}
            self.skipped += [path for path in files if path not in data]
            files = sorted(data)
        if _first_exposure(files) is not None:
            yield from self._in_exposures([path for path in files if is_fits(path)])
            files = [path for path in files if not is_fits(path)]
        stars = [star for path in files for star in self._in_table(path, folder is not None)]
        if folder is not None and len(stars) == 1 and not stars[0].is_named:
            stars = [replace(stars[0], name=folder.resolve().name)]
        yield from stars
        for path in folders:
            yield from self._in_folder(path)

    def _is_new(self, path: Path) -> bool:
        place = path.resolve()
        if place in self.seen or not self.ignored.isdisjoint([place, *place.parents]):
            return False
        self.seen.add(place)
        return True

    def _in_folder(self, folder: Path) -> Iterator[Target]:
        """A folder of CCF files is one star. Any other is looked through."""
        try:
            entries = _entries(folder)
        except OSError as error:
            yield Target(name=folder.name, source=folder, problem=f"{folder}: {error.strerror}")
            return
        if (target := _first_exposure(entries)) is not None:
            self.seen.update(path.resolve() for path in entries if not path.is_dir())
            yield Target(name=self._target or target or folder.name, source=folder)
        elif (folder / CONFIG).exists() and (folder / METRICS).exists():
            self.skipped.append(folder)  # an earlier result
        else:
            is_end = not any(path.is_dir() or path.resolve() in self.seen for path in entries)
            stars = list(self._among(entries, folder))
            if is_end and not stars:
                stars = [
                    Target(name=folder.name, source=folder, problem="no table and no CCF file")
                ]
            yield from stars

    def _in_table(self, path: Path, may_be_notes: bool) -> Iterator[Target]:
        named = self._target or serval.star_of(path)
        whole = Target(name=named or _stem(path), is_named=bool(named), source=path)
        if not path.is_file():
            yield replace(whole, problem=f"{path}: not a regular file")
            return
        if self.options.target is not None:
            yield whole
            return
        try:
            tables = split_by_target(path, self.options, Path(tempfile.mkdtemp(dir=self.scratch)))
        except Exception as error:  # its own keys may mend it; if not, its run gives the reason
            if isinstance(error, NoRows) and may_be_notes and path.suffix == ".txt":
                self.skipped.append(path)
            else:
                yield whole
            return
        names = [name for name in tables if name]
        if len(names) < 2:
            yield replace(whole, name=names[0], is_named=True) if names else whole
            return
        yield from (Target(name=name, source=path, extract=tables[name]) for name in names)
        if "" in tables:
            yield replace(whole, problem="some of its rows name no star, and are in no run")

    def _in_exposures(self, paths: list[Path]) -> Iterator[Target]:
        """Loose CCF files are sorted into stars by the names in their headers."""
        groups: dict[str, dict[Path, str]] = defaultdict(dict)
        for path in paths:
            try:
                target = read_exposure(path).target
            except NotStellarCCF:
                self.skipped.append(path)
            except UNREADABLE as error:
                yield Target(name=_stem(path), source=path, problem=f"{path}: {error}")
            else:
                name = target or path.parent.resolve().name
                groups["" if self.options.target else plain_name(name)][path] = name
        for names in groups.values():
            exposures = tuple(names)
            name = self._target or star_name(names.values())
            yield Target(name=name, source=exposures[0].parent, exposures=exposures)


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


def _first_exposure(paths: list[Path]) -> str | None:
    """The target of the first of a pipeline's CCF files among `paths`; None if there is none."""
    found = None
    for path in filter(is_fits, paths):
        try:
            return read_exposure(path).target
        except UNREADABLE as reason:
            if isinstance(reason, NotStellarCCF) and not isinstance(reason, UnknownPipeline):
                found = ""  # a pipeline's file, though not its CCF
    return found


def _stem(path: Path) -> str:
    return _SUFFIXES.sub("", path.name) or path.name


def _with_folders(stars: list[Target]) -> list[Target]:
    """Stars whose folders would be alike, even on a disk that ignores case, get a hash as well."""
    safe = [_safe(star.name) for star in stars]
    counts = Counter(name.lower() for name in safe)
    named = []
    for star, name in zip(stars, safe, strict=True):
        identity = repr(
            (str(star.source.resolve()), star.name, star.problem != "", star.exposures[:1])
        )
        suffix = f"-{hashlib.sha256(identity.encode()).hexdigest()[:8]}"
        named.append(replace(star, folder=name + suffix if counts[name.lower()] > 1 else name))
    return named


def _safe(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w+.-]+", "_", letters)[:LONGEST_FOLDER].strip("_.+-") or "star"
