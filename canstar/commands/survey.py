"""`canstar survey`"""

from pathlib import Path

from canstar.commands.config import Config
from canstar.commands.output import Output
from canstar.errors import InputError
from canstar.presets import default, split_list
from canstar.survey import run_survey
from canstar.survey.rows import FAILED
from canstar.survey.running import INDEX

LISTED_FAILURES = 10


def run(config: Config, output: Output) -> None:
    keys = {key: value for key, value in config.items() if key not in ("stars", "out")}
    stars = config["stars"]
    if stars is None:
        raise InputError("give stars=GLOB: tables or folders, as in 'stars=data/*.rdb'")
    if not isinstance(stars, list):
        stars = str(stars)
        is_list = stars.startswith("[") and stars.endswith("]") and not Path(stars).exists()
        stars = split_list(stars) if is_list else [stars]
    if config["jobs"] != 1 and config["out"] is None:
        raise InputError("the jobs of a survey fill one folder together; give out=DIR")
    # All jobs write one config.yaml, which is that of the whole survey.
    output.config |= {key: default(key) for key in ("job", "jobs")}
    survey = run_survey([str(pattern) for pattern in stars], output, **keys)

    failures = [row for row in survey.rows if row.status == FAILED]
    for row in failures[:LISTED_FAILURES]:
        print(f"{row.star} failed: {row.reason}")
    print(survey.summary, f"Results are in {survey.folder / INDEX}", sep="\n")
    if len(failures) == len(survey.rows):
        raise InputError(f"every star failed; the first: {failures[0].reason}")
