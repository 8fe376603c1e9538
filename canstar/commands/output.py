"""Where a command's result goes: into its folder, and as a few lines onto the screen."""

import time
from dataclasses import replace

from canstar.commands.config import Config
from canstar.messages import Messages
from canstar.pipeline.folder import RunFolder
from canstar.pipeline.run import Run


class Output(RunFolder):
    def __init__(self, verb: str, config: Config, messages: Messages) -> None:
        super().__init__(config["out"], verb, config)
        self.messages = messages
        self._started = time.monotonic()

    def deliver(self, result: Run) -> None:
        """Save `result`, with its report if the verb has one and it is wanted, and sum it up."""
        result = replace(result, messages=self.messages, seconds=time.monotonic() - self._started)
        result.save(self, report=self.config.get("report", False))
        print(*result.summary, f"Results are in {self.path}", sep="\n")
