"""The program in a pseudo-terminal."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from elicit import Session, Table
from elicit.cli import reading
from elicit.cli.display import Display
from elicit.cli.question_view import QuestionView
from elicit.presenting import Presenter
from elicit.testing import sphere

termios = pytest.importorskip("termios")


class Terminal:
    def __init__(self, arguments, environment):
        self.keyboard, self.device = os.openpty()
        self.seen = b""
        self.process = subprocess.Popen(
            [sys.executable, "-m", "elicit", "pick", *arguments],
            **dict.fromkeys(("stdin", "stdout", "stderr"), self.device),
            env=os.environ | {"TERM": "xterm"} | environment,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def press(self, keys, expected):
        start = len(self.seen)
        os.write(self.keyboard, keys.encode())
        while expected.encode() not in self.seen[start:]:
            assert select.select([self.keyboard], [], [], 60)[0], self.seen.decode()
            self.seen += os.read(self.keyboard, 65536)

    @property
    def echoes(self):
        return bool(termios.tcgetattr(self.device)[3] & termios.ECHO)

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.keyboard)
        os.close(self.device)


@pytest.fixture
def start():
    with ExitStack() as stack:

        def start(*arguments, **environment):
            terminal = Terminal(arguments, environment)
            stack.callback(terminal.close)
            return terminal

        yield start


def test_single_keys_and_arrows_need_no_enter(start, computers):
    terminal = start(computers, NO_COLOR="1", PYTHONIOENCODING="ascii")
    terminal.press("", "Enter skips")
    terminal.press("\r", "Question 1")
    assert not terminal.echoes
    terminal.press("1", "Question 2")
    terminal.press("\x1b[C", "Question 3")
    terminal.press("\x1b[2~", "not a key")
    terminal.press("u", "Question 2")
    terminal.press("q", "after 1 question")
    assert terminal.process.wait(60) == 0
    assert terminal.echoes
    assert b"36m" not in terminal.seen
    assert b"???" not in terminal.seen


def test_a_wish_is_typed_with_accents_and_corrections(start, tmp_path):
    (file := tmp_path / "flats.csv").write_text(
        "address,rent\n"
        + "".join(
            f"{at} {town},{at * 37 % 11}\n" for at, town in enumerate(["Zürich", "Bern"] * 5)
        ),
        "utf-8",
    )
    terminal = start(file, NO_COLOR="1", PYTHONIOENCODING="utf-8")
    terminal.press("", "Enter skips")
    terminal.press("no idea\x1b", "Question 1")
    terminal.press("wonly Bern\x17in Zü\x1b[Dö\x7frich\r", "(1) address contains Zürich")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_restores_the_terminal_and_keeps_the_answers(start, computers, tmp_path, number):
    save = tmp_path / "answers.json"
    terminal = start(computers, "--save", save)
    terminal.press("", "Enter skips")
    terminal.press("\n2", "Question 2")
    time.sleep(0.3)  # so that the signal is likely to find it waiting for a key
    terminal.process.send_signal(number)
    assert terminal.process.wait(60) == 128 + number
    assert terminal.echoes
    assert Session.from_json(save.read_text(), Table(computers)).question.number == 2


def test_a_finished_session_can_be_reopened(start, cli, computers, tmp_path):
    cli("pick", computers, "--save", tmp_path / "answers.json", keys="1q")
    terminal = start(computers, "--save", tmp_path / "answers.json")
    terminal.press("", "Enter")
    assert b"has finished" in terminal.seen
    terminal.press("u", "Question 2")
    terminal.press("\x04", "The input has ended")


def test_a_short_screen_folds_the_equal_cells(monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("LINES", "24")
    notes = {f"note {at}": "alike" for at in range(30)}
    table = Table([{"a": a, "b": b, **notes} for a, b in sphere(9, 2).tolist()], label=list(notes))
    display = Display()
    display.print(QuestionView(display, Presenter(table)).question(Session(table).question))
    out = capsys.readouterr().out
    assert "Same in 30 columns" in out
    assert len(out.splitlines()) < 24


def test_a_long_read_shows_how_far_it_is(computers, monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(reading, "QUIET_SECONDS", 0)
    table = reading.MeteredTable(computers)
    with reading.waiting("Thinking", table):
        assert sum(map(len, table.blocks())) == table.meter.read == table.meter.total
        table.meter.read = 100
        shown = ""
        for _ in range(600):
            if "100 of 250 rows" in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.05)
    assert "100 of 250 rows" in shown
