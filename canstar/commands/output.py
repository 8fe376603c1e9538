"""Where a command's result goes: into its folder, and as a few lines onto the screen."""

import time
from dataclasses import replace

from canstar.commands.config import Config
from canstar.messages import Messages
from canstar.observations.parts import unread_files
from canstar.pipeline.opening.star import keys_of
from canstar.pipeline.runs.folder import RunFolder
from canstar.pipeline.runs.run import Run
from canstar.pipeline.settings import plain


class Output(RunFolder):
    def __init__(self, verb: str, config: Config, messages: Messages) -> None:
        super().__init__(config["out"], verb, config)
        self.messages = messages
        self._started = time.monotonic()

    def deliver(self, result: Run) -> None:
        """Save `result`, with its report if the verb has one and it is wanted, and sum it up."""
        result = replace(result, messages=self.messages, seconds=time.monotonic() - self._started)
        if result.data is not None:  # some of the star's keys may be an earlier run's
            own = plain(keys_of(result.data))
            self.config |= {key: own[key] for key in own if key in self.config}
        result.save(self, report=self.config.get("report", False))
        print(*result.summary, *unread_files(result.files), f"Results are in {self.path}", sep="\n")
