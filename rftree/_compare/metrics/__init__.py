"""The metrics, one to a file. `protocol.py` says what each must supply."""

from typing import Any, Literal, TypeAlias

from rftree._base.arguments import check_choice
from rftree._compare.metrics.information import Information
from rftree._compare.metrics.protocol import Metric
from rftree._compare.metrics.quartet import Quartet
from rftree._compare.metrics.rf import RobinsonFoulds
from rftree._compare.metrics.transfer import Transfer

CountingMetric: TypeAlias = Literal["rf", "quartet"]
MetricName: TypeAlias = Literal["rf", "information", "transfer", "quartet"]

RF, QUARTET = RobinsonFoulds(), Quartet()
METRICS: dict[str, Metric[Any]] = {
    each.name: each for each in (RF, Information(), Transfer(), QUARTET)
}


def find_metric(name: str) -> Metric[Any]:
    check_choice("metric", name, METRICS)
    return METRICS[name]
