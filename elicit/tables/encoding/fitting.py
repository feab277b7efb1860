"""From a table's values to its encoder."""

from collections.abc import Sequence
from contextlib import ExitStack

from elicit.errors import InvalidInput
from elicit.tables import limits
from elicit.tables.columns.detection import Verdict, unscored
from elicit.tables.encoding import bare
from elicit.tables.encoding.encoder import Encoder
from elicit.tables.encoding.features import Feature, make_feature
from elicit.tables.encoding.repeats import repeats
from elicit.tables.encoding.selection import Selection
from elicit.tables.encoding.statistics import Statistics
from elicit.tables.options import Options
from elicit.tables.text import quoted


def fit(
    selection: Selection, verdicts: dict[str, Verdict], options: Options
) -> tuple[Selection, Encoder, list[Statistics]]:
    """Amends `verdicts` where the values show more than the survey did."""
    with ExitStack() as opening:
        opening.callback(selection.close)
        features = list(filter(None, (make_feature(s, options) for s in selection.statistics)))
        if not features and (identity := bare.identity(verdicts, selection)):
            readings = [*selection.readings, identity]
            selection = Selection(selection.sheet, selection.limits, readings, selection.blanks)
            opening.callback(selection.close)
            features = list(filter(None, [make_feature(selection.statistics[-1], options)]))
        sample = selection.sample()
        for name, original in repeats([feature.reading for feature in features], sample, selection):
            if not options.names(name):
                verdicts[name] = unscored(name, f"repeats {quoted(original)}", verdicts[name].kind)
        gathered = [
            s
            for s in selection.statistics
            if verdicts[s.reading.name].kind.scored or s.reading.whole
        ]
        features = [f for f in features if any(f.reading is each.reading for each in gathered)]
        _check_width(features)
        return selection, Encoder(features, selection, sample), gathered


def _check_width(features: Sequence[Feature]) -> None:
    width = sum(len(feature.directions) for feature in features)
    if width > limits.ENCODED_COLUMNS:
        widest = max(features, key=lambda feature: len(feature.directions))
        size = len(widest.directions)
        blame = f" ({size:,} from {quoted(widest.reading.name)})" if size > 2 else ""
        raise InvalidInput(
            f"the table makes {width:,} encoded columns{blame} and the limit is "
            f'{limits.ENCODED_COLUMNS:,}: choose some with columns=["a", "b"] / --columns a,b'
        )
