"""A stored decision in plain words."""

from datetime import date

from stockpoint.project.decisions import Row
from stockpoint.reports.formats import day_name, month_name, number, short_percent, words

_SENTENCES = {
    ("stock", "accept"): "Accepted reorder point {point}",
    ("stock", "reject"): "Rejected reorder point {point}, until {last}",
    ("stock", "override"): "Overrode reorder point {previous} with {point}, until {last}",
    ("stock", "withdraw"): "Withdrew the decision on stock",
    ("forecast", "set"): "Corrected the forecast for {month} from {previous} to {value}",
    ("forecast", "keep"): "Kept the forecast for {month} at {value}",
    ("forecast", "withdraw"): "Withdrew the correction for {month}",
    ("event", "promotion"): "Marked a promotion from {first} to {last}",
    ("event", "one_off"): "Marked a one-off from {first} to {last}",
    ("event", "withdraw"): "Withdrew the event of {days}",
    ("order", "set"): "Changed the order of {first} from {previous} to {value}",
    ("order", "place"): "Placed the order of {first} for {value}",
    ("order", "withdraw"): "Withdrew the change to the order of {first}",
    ("target", "set"): "Set {name} to {share}",
    ("target", "withdraw"): "Removed {name}",
    ("target", "adopt"): "Adopted the settings of the scenario {name}",
    ("step", "complete"): "Completed the step “{step}”",
    ("step", "withdraw"): "Reopened the step “{step}”",
    ("calendar", "set"): "Gave the step “{step}” to {owner}, due on day {value}",
}


def described(decision: Row) -> str:
    first, last = (
        day_name(date.fromisoformat(str(day))) if day else ""
        for day in (decision["from_date"], decision["to_date"])
    )
    return _SENTENCES[decision["topic"], decision["action"]].format(
        first=first,
        last=last,
        days=f"{first} to {last}" if last else first,
        month=month_name(str(decision["from_date"])) if first else "",
        point=number(decision["reorder_point"]),
        value=number(decision["value"]),
        share=short_percent(decision["value"]),
        previous=number(decision["previous_value"]),
        name=decision["name"],
        step=words(decision["name"] or ""),
        owner=decision["owner"] or "nobody",
    )
