"""The bare generator: take a question, send an answer, until the result comes back."""

import elicit
from elicit import Answer

flats = [[900, 45, 30], [1200, 70, 15], [1500, 95, 40], [1000, 50, 10]]  # rent, m², minutes to work
taste = [-1, 15, -8]  # stands in for a person
search = elicit.search(flats)
try:
    question = next(search)
    while True:
        lead = (question.left.vector - question.right.vector) @ taste
        question = search.send(Answer.LEFT if lead > 0 else Answer.RIGHT)
except StopIteration as done:
    print(f"Flat {done.value.best.index}, {done.value.status} in {done.value.questions} questions")
