"""What embedding costs: many chats on one event loop, resuming a saved session, and importing.

python examples/benchmarks/embedding.py [chats] [resume] [import] [--chats 200] [--method NAME]

Run it with OPENBLAS_NUM_THREADS=1, as docs/embedding.md advises for a server.
"""

import argparse
import asyncio
import multiprocessing
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil

import elicit
from elicit.testing import LinearOracle, regret

SAMPLE = Path(__file__).parents[1] / "data" / "computers.csv"
EPSILON = 0.05
TICK = 0.002
ANSWERS_SAVED = 20


async def crowd(method: str, chats: int) -> None:
    """Simulated people who answer at once, which is the hardest load. Nothing is warmed up."""
    table = elicit.Table(SAMPLE, ignore=["ads", "trend"])
    weights = np.random.default_rng(0).normal(size=(chats, table.width))
    process, everyone, over = psutil.Process(), asyncio.Barrier(chats), threading.Event()
    stalls, memory = [], [process.memory_info().rss]

    async def heartbeat() -> None:
        while True:
            due = time.perf_counter() + TICK
            await asyncio.sleep(TICK)
            stalls.append(time.perf_counter() - due)

    async def chat(seed: int) -> elicit.Session:
        person = LinearOracle(weights[seed])

        async def ask(question: elicit.Question) -> elicit.Answer:
            return person(question)

        session = await asyncio.to_thread(
            elicit.Session, table, method=method, epsilon=EPSILON, seed=seed
        )
        await everyone.wait()
        await elicit.run_async(session, ask)
        return session

    def weigh() -> None:
        while not over.wait(0.1):
            memory.append(process.memory_info().rss)

    started = time.perf_counter()
    heart = asyncio.create_task(heartbeat())
    threading.Thread(target=weigh, daemon=True).start()
    sessions = await asyncio.gather(*map(chat, range(chats)))
    seconds = time.perf_counter() - started
    heart.cancel()
    over.set()

    results = [session.result for session in sessions]
    close = sum(
        regret(table, person, result.best.index) <= EPSILON
        for person, result in zip(weights, results, strict=True)
    )
    ended = sum(result.status in ("certified", "confident") for result in results)
    questions = sum(result.questions for result in results)
    print(
        f"{method}: {chats} chats at once on {len(table):,} rows, {questions:,} questions "
        f"in {seconds:.0f} s\n"
        f"  certified or confident: {ended}; truly within ε: {close}\n"
        f"  event-loop stall: longest {1e3 * max(stalls):.0f} ms (target 100), "
        f"99th percentile {1e3 * np.quantile(stalls, 0.99):.0f} ms\n"
        f"  peak growth of the process: {(max(memory) - memory[0]) / chats / 1e6:.2f} MB "
        "for each session (target 5)",
        flush=True,
    )


def run_crowd(method: str, chats: int) -> None:
    asyncio.run(crowd(method, chats))


def timed(call, *arguments):
    started = time.perf_counter()
    return call(*arguments), time.perf_counter() - started


def resuming(method: str, people: int = 7) -> None:
    from workloads import case  # here, so that the chats' process does not load pandas

    waits, loads, firsts = [], [], []
    for seed in range(10 * people):
        rows, weights = case("diamonds", seed)
        person = LinearOracle(weights)
        session, own = elicit.Session(rows, method=method, epsilon=EPSILON, seed=seed), []
        while session.question and len(own) < ANSWERS_SAVED:
            own.append(timed(session.answer, person(session.question))[1])
        if session.result:
            continue  # this person finished too early to be resumed
        resumed, load = timed(elicit.Session.from_json, session.to_json(), rows)
        assert resumed.question == session.question
        waits += own
        loads.append(load)
        firsts.append(timed(resumed.answer, person(resumed.question))[1])
        if len(loads) == people:
            break
    wait, load, first = np.mean(waits), np.mean(loads), np.mean(firsts)
    print(
        f"{method}: resuming {ANSWERS_SAVED} answers on diamonds, mean of {len(loads)} people\n"
        f"  one question: {1e3 * wait:.0f} ms\n"
        f"  to the pending question: {1e3 * load:.0f} ms, {load / wait:.1f} times (target 5)\n"
        f"  the first answer after it: {1e3 * first:.0f} ms, {first / wait:.1f} times"
    )


def importing(repeats: int = 15) -> None:
    def seconds(module: str) -> float:
        clock = "time.perf_counter()"
        program = f"import time; start = {clock}; import {module}; print({clock} - start)"
        return float(subprocess.check_output([sys.executable, "-c", program]))

    pairs = [(seconds("numpy"), seconds("elicit")) for _ in range(repeats)]
    numpy, ours = map(min, zip(*pairs, strict=True))
    print(
        f"import elicit: {1e3 * ours:.0f} ms, numpy: {1e3 * numpy:.0f} ms, "
        f"{ours / numpy:.2f} times (target 2), fastest of {repeats}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="chats|resume|import")
    parser.add_argument("--chats", type=int, default=200)
    parser.add_argument("--method", choices=["adaptive", "tolerant"])
    arguments = parser.parse_args()
    everything = {"chats", "resume", "import"}
    parts = set(arguments.parts) or everything
    if parts - everything:
        parser.error("the parts are chats, resume and import")
    for method in [arguments.method] if arguments.method else ["adaptive", "tolerant"]:
        if "chats" in parts:
            # A fresh process, or memory freed by an earlier run would hide the growth.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                fresh.submit(run_crowd, method, arguments.chats).result()
        if "resume" in parts:
            resuming(method)
    if "import" in parts:
        importing()


if __name__ == "__main__":
    main()
