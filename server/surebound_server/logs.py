"""The log: one JSON object a line, on standard error."""

import json
import logging
import os
import queue
import threading
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_BACKLOG = 10_000  # lines


class JsonFormatter(logging.Formatter):
    """Writes ASCII only, so no caller's text can start a line or reach a terminal as a command."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
        }
        if identifier := request_id.get():
            line["request_id"] = identifier
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line | getattr(record, "fields", {}), default=str)


class _Writer(logging.Handler):
    """If nothing reads the log, lines are dropped rather than calls held up."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        if self._lines.qsize() < _BACKLOG:
            self._lines.put(f"{self.format(record)}\n".encode())

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join(1)
        super().close()

    def _write(self) -> None:
        while line := self._lines.get():
            # Not sys.stderr, whose lock a blocked thread would hold while Python exits.
            with suppress(OSError):
                while line:
                    line = line[os.write(2, line) :]


def configure(level: str) -> None:
    writer = _Writer()
    writer.setFormatter(JsonFormatter())
    logging.basicConfig(handlers=[writer], level=max(logging.WARNING, _number(level)), force=True)
    logging.getLogger("surebound_server").setLevel(_number(level))
    logging.captureWarnings(True)


def _number(level: str) -> int:
    return logging.getLevelNamesMapping()[level.upper()]
