"""Progress on a real terminal device, and what Ctrl-C leaves behind."""

import os
import select
import signal
import sys
import threading
import time
from contextlib import contextmanager, suppress

import pytest

import socialclust as sc
from socialclust.core import kernels, progress
from socialclust.datasets.tracking import tracked

termios = pytest.importorskip("termios")
COLUMNS = 60


class Terminal:
    def __init__(self):
        self._screen, self.device = os.openpty()
        termios.tcsetwinsize(self.device, (24, COLUMNS))
        self._received = b""

    def received(self):
        while select.select([self._screen], [], [], 0.02)[0]:
            self._received += os.read(self._screen, 1 << 16)
        return self._received.decode(errors="replace")

    def wait_for(self, text):
        deadline = time.monotonic() + 20
        while text not in self.received():
            assert time.monotonic() < deadline, self.received()

    def lines(self):
        """What stays on the screen, where a carriage return writes over its line."""
        shown = []
        for line in self.received().split("\n"):
            visible = ""
            for part in line.split("\r"):
                visible = part + visible[len(part) :]
            shown.append(visible.rstrip())
        return shown


@contextmanager
def terminal():
    """Standard error goes to it, for child processes too."""
    opened, usual = Terminal(), os.dup(2)
    with pytest.MonkeyPatch.context() as patch, open(opened.device, "w", encoding="utf-8") as file:
        patch.setattr(sys, "stderr", file)
        patch.setattr(progress, "_QUIET_SECONDS", 0.0)
        patch.setattr(progress, "_REDRAW_SECONDS", 0.05)
        patch.delenv(progress.QUIET_VARIABLE, raising=False)
        os.dup2(opened.device, 2)
        try:
            yield opened
        finally:
            os.dup2(usual, 2)
            os.close(usual)


def test_an_import_shows_every_stage_and_an_interrupt_clears_the_line(saved):
    @sc.register_reader("slow")
    def read_slowly(source):
        screen.wait_for("reading: 00:0")  # a step that reports nothing
        rows = tracked(range(40_000), 40_000)
        for row in rows:
            if row == 30_000:
                screen.wait_for("reading:  50%")
                progress.announce("a message")
                screen.wait_for("a message\r\n\rreading")
                os.write(screen.device, b"^C")
                raise KeyboardInterrupt

    with terminal() as screen:
        before = set(threading.enumerate())
        with pytest.raises(KeyboardInterrupt) as kept_like_a_prompt_does:
            sc.read(saved("x"), "slow")
        for thread in set(threading.enumerate()) - before:
            thread.join(20)
            assert not thread.is_alive()
        assert screen.lines() == ["a message", ""]
        assert max(map(len, screen.received().split("\r"))) < COLUMNS
    assert kept_like_a_prompt_does.traceback
    assert not progress.is_in_progress()


def test_nothing_is_shown_in_a_pipe_or_for_a_short_call(examples, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.0)
    with progress.progress("piped", 1):
        time.sleep(0.05)
    assert capsys.readouterr() == ("", "")
    with terminal() as screen, pytest.MonkeyPatch.context() as patch:
        patch.setattr(progress, "_QUIET_SECONDS", 60.0)
        sc.read(examples / "trees.blt")
        assert screen.received() == ""


def test_a_scenario_has_one_bar_and_its_workers_have_none():
    @sc.register_rule("talking", information="none")
    def talking(election):
        progress.announce("a sign of life")
        sys.stderr.write("\nfrom the rule\n")
        return [0]

    source = {"generator": "ball", "n": 5}
    with terminal() as screen:
        sc.run({"k": 1, "objectives": [], "sources": [source], "rules": ["talking"]})
        shown = screen.received()
    assert "instances:   0%" in shown
    assert "from the rule" in shown
    assert "a sign of life" not in shown


def test_an_interrupted_import_leaves_the_old_file_alone(cli, examples, tmp_path, monkeypatch):
    def write_half(table, file, **_):
        file.write(b"PAR1")
        raise KeyboardInterrupt

    (tmp_path / "trees.parquet").write_text("old")
    monkeypatch.setattr("pyarrow.parquet.write_table", write_half)
    assert cli("data", "import", examples / "trees.blt", "--overwrite")[0] == 130
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"trees.parquet": "old"}


def _doubled(value):
    return 2 * value


def test_ctrl_c_is_not_lost_while_compiling(tmp_path, monkeypatch):
    from numba.core import config, event

    class InsideLlvm(event.Listener):
        def on_start(self, _):
            with suppress(KeyboardInterrupt):  # as ctypes does in LLVM's calls back to Python
                signal.raise_signal(signal.SIGINT)

        def on_end(self, _):
            pass

    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    doubled = kernels.kernel()(_doubled)
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with (
            event.install_listener("numba:llvm_lock", InsideLlvm()),
            pytest.raises(KeyboardInterrupt),
        ):
            doubled(1)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert doubled(2) == 4
