"""`run` and `run_async`."""

import asyncio
import inspect
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import elicit
from elicit import Answer, InvalidAnswer, InvalidInput, Session
from elicit.hosts import asynchronous
from elicit.hosts import session as session_module
from elicit.hosts.workers import Workers


def run_async(search, oracle):
    return asyncio.run(asyncio.wait_for(elicit.run_async(search, oracle), 60))


both_hosts = pytest.mark.parametrize("run", [elicit.run, run_async])


def closed(search):
    return inspect.getgeneratorstate(search) == inspect.GEN_CLOSED


class Gate:
    """Holds a thread until the event loop, which must therefore be free, lets it go."""

    def __init__(self):
        self.reached, self.opened = threading.Event(), threading.Event()

    def hold(self):
        self.reached.set()
        assert self.opened.wait(30)

    async def wait(self):
        while not self.reached.is_set():
            await asyncio.sleep(0.001)


def test_every_kind_of_oracle_gives_the_same_result(rows, person):
    async def coroutine(question):
        await asyncio.sleep(0)
        return person(question)

    class Callable:
        async def __call__(self, question):
            return person(question)

    expected = elicit.run(elicit.search(rows, max_questions=4), person)
    for oracle in (person, coroutine, Callable(), lambda question: coroutine(question)):
        assert run_async(elicit.search(rows, max_questions=4), oracle) == expected
    assert run_async(Session(rows, max_questions=4), coroutine) == expected


@both_hosts
def test_an_oracles_error_closes_a_search_and_spares_a_session(run, rows, person):
    def tired(question):
        if question.number == 3:
            raise LookupError("gone")
        return person(question)

    search, session = elicit.search(rows), Session(rows, max_questions=5)
    for either in (search, session):
        with pytest.raises(LookupError, match="gone"):
            run(either, tired)
    assert closed(search)
    assert len(session.comparisons) == 2
    assert run(session, person).questions == 5


@both_hosts
def test_an_oracle_that_returns_nothing_is_told(run, rows):
    with pytest.raises(InvalidAnswer, match="None is not an answer"):
        run(elicit.search(rows), lambda question: None)


@both_hosts
def test_only_a_fresh_search_is_run(run, rows, person):
    with pytest.raises(InvalidInput, match=r"elicit\.search\(rows\)"):
        run(rows, person)
    search = elicit.search(rows, max_questions=1)
    run(search, person)
    with pytest.raises(InvalidInput, match="started already"):
        run(search, person)


def test_an_oracle_that_runs_out_of_answers_does_not_hang(rows):
    answers = iter([Answer.LEFT])
    with pytest.raises(RuntimeError, match="StopIteration"):
        run_async(elicit.search(rows), lambda question: next(answers))


def test_the_loop_runs_while_the_search_or_a_plain_oracle_blocks(rows):
    reading, thinking = Gate(), Gate()

    def slow_rows():
        reading.hold()
        yield rows

    async def main():
        search = elicit.search(slow_rows())
        task = asyncio.create_task(elicit.run_async(search, lambda _: thinking.hold() or "stop"))
        for gate in (reading, thinking):
            await gate.wait()
            gate.opened.set()
        return await task

    assert asyncio.run(main()).status == "stopped"


def test_cancelling_while_the_person_thinks_closes_the_search(rows):
    async def main():
        async def silent(question):
            task.cancel()
            await asyncio.Event().wait()

        task = asyncio.create_task(elicit.run_async(search, silent))
        with pytest.raises(asyncio.CancelledError):
            await task
        assert closed(search)

    search = elicit.search(rows)
    asyncio.run(main())


@pytest.mark.parametrize("overdue", [False, True])
def test_cancelling_a_computation_closes_the_search_after_it(rows, person, overdue, monkeypatch):
    monkeypatch.setattr(asynchronous, "GRACE_SECONDS", 0 if overdue else 30)
    gate = Gate()
    search = elicit.search(gate.hold() or block for block in [rows])

    async def main():
        task = asyncio.create_task(elicit.run_async(search, person))
        await gate.wait()
        task.cancel()
        if not overdue:
            gate.opened.set()
        with pytest.raises(asyncio.CancelledError):
            await task
        assert closed(search) != overdue
        gate.opened.set()

    asyncio.run(main())
    assert closed(search)


def test_cancelling_a_computation_keeps_a_sessions_answer(rows, person, monkeypatch):
    gate, session, advance = Gate(), Session(rows), session_module.advance
    monkeypatch.setattr(session_module, "advance", lambda *step: gate.hold() or advance(*step))

    async def main():
        task = asyncio.create_task(elicit.run_async(session, person))
        await gate.wait()
        task.cancel()
        asyncio.get_running_loop().call_later(0.01, gate.opened.set)
        with pytest.raises(asyncio.CancelledError):
            await task
        assert len(session.comparisons) == 1

    asyncio.run(main())


@pytest.mark.parametrize("kind", ["plain", "async"])
def test_chats_that_wait_for_their_rows_hold_up_no_one(rows, kind):
    """Every source waits for all the others, and then needs the loop's only default thread."""

    async def main():
        loop, chats = asyncio.get_running_loop(), 3 * asynchronous.SEATS
        loop.set_default_executor(ThreadPoolExecutor(1))
        everyone = asyncio.Barrier(chats)

        async def fetch():
            await everyone.wait()
            return await asyncio.to_thread(lambda: rows)

        def plain():
            yield asyncio.run_coroutine_threadsafe(fetch(), loop).result(30)

        async def awaited():
            yield await fetch()

        source = plain if kind == "plain" else awaited
        searches = [elicit.search(source(), method="random") for _ in range(chats)]
        runs = (elicit.run_async(search, lambda _: "stop") for search in searches)
        return await asyncio.wait_for(asyncio.gather(*runs), 30)

    assert {result.rows_seen for result in asyncio.run(main())} == {len(rows)}


def test_only_so_many_compute_at_once():
    workers, two = Workers(2), threading.Barrier(2, timeout=30)
    inside, counts = [], []

    def job():
        with workers.waiting():
            pass
        inside.append(None)
        two.wait()
        counts.append(len(inside))
        inside.pop()

    for future in [workers.submit(job) for _ in range(12)]:
        future.result(30)
    assert max(counts) == 2


def test_an_executor_of_the_callers_reads_the_rows(rows, person):
    readers = []

    def blocks():
        readers.append(threading.current_thread().name)
        yield rows

    with ThreadPoolExecutor(1, "mine") as executor:
        search = elicit.search(blocks(), max_questions=2)
        assert asyncio.run(elicit.run_async(search, person, executor=executor)).questions == 2
    assert readers == ["mine_0"]
    with pytest.raises(InvalidInput, match="pool of threads"):
        asyncio.run(elicit.run_async(elicit.search(rows), person, executor=4))


@both_hosts
@pytest.mark.parametrize("start", [elicit.search, Session])
def test_choices_and_top_with_answers_as_people_type_them(run, start, rows, person):
    def typing(question):
        place = int(np.argmax([item.vector @ person.weights for item in question.items]))
        sizes.append(len(question.items))
        return [" Left", "RIGHT\n", " 3 ", question.items[-1]][place]

    sizes = []
    result = run(start(rows[:40], choices=4, top=3, epsilon=0), typing)
    assert [item.index for item in result.top] == np.argsort(-rows[:40] @ person.weights)[
        :3
    ].tolist()
    assert (result.questions, len(result.comparisons)) == (len(sizes), sum(sizes) - len(sizes))
    assert max(sizes) == 4
    assert "your best 3 rows" in result.verdict


@both_hosts
@pytest.mark.parametrize("start", [elicit.search, Session])
def test_an_oracle_that_is_no_function_is_named_once_it_is_needed(run, start):
    with pytest.raises(InvalidInput, match=r"oracle must be a function .* not list"):
        run(start(np.eye(3)), ["left", "right"])
    assert run(start([[1.0], [2.0]], prefer=[1]), None).best.index == 1
