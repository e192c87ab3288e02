"""Decisions and messages in the words of a page."""

import re
from datetime import date

from stockpoint.project.decisions import Row
from stockpoint.reports.formats import day_name, month_name, number, short_percent, words

_SENTENCES = {
    ("stock", "accept"): "Accepted reorder point {point} and safety stock {safety}",
    ("stock", "reject"): "Rejected reorder point {point}, until {last}",
    (
        "stock",
        "override",
    ): "Overrode reorder point {previous} with {point} and safety stock {safety}, until {last}",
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
    ("target", "set"): "Set {setting} to {share}",
    ("target", "withdraw"): "Removed {setting}",
    ("target", "change"): "Changed {setting} to {text}",
    ("sign_off", "sign_off"): "Signed off {month} with {value} in the upload",
    ("sign_off", "reopen"): "Reopened {month}",
    ("target", "adopt"): "Adopted the settings of the scenario {name}",
    ("step", "complete"): "Completed the step “{step}”",
    ("step", "withdraw"): "Reopened the step “{step}”",
    ("calendar", "set"): "Gave the step “{step}” to {owner}, due on day {value}",
}
_SETTINGS = {"service.target": "the service target", "service.value_target": "the value target"}
_ADVICE = re.compile(
    r" (?:If|To confirm it,) (?:(?!\. ).)*? under \[inputs\.[^]]*\](?:, and .*?\])*\."
    r"| ?The settings go in stockpoint\.toml\."
)


def setting_words(key: str) -> str:
    return ": ".join(part.replace("_", " ") for part in key.split("."))


def for_the_page(message: str) -> str:
    """Without what to write into the settings file, as a page has its buttons and its screen."""
    shown, count = _ADVICE.subn("", message)
    shown = shown.replace(" in stockpoint.toml", " on the Settings screen")
    shown = re.sub(
        r"Choose the columns with `stockpoint map [^`]*`",
        "Choose the columns on the Data screen",
        shown,
    )
    return shown + " Answer this with Check on the Data screen." * bool(count)


def described(decision: Row) -> str:
    first, last = (
        day_name(date.fromisoformat(str(day))) if day else ""
        for day in (decision["from_date"], decision["to_date"])
    )
    key, _, text = (decision["name"] or "").partition(" = ")
    return _SENTENCES[decision["topic"], decision["action"]].format(
        first=first,
        last=last,
        days=f"{first} to {last}" if last else first,
        month=month_name(str(decision["from_date"])) if first else "",
        point=number(decision["reorder_point"]),
        safety=number(decision["safety_stock"]),
        setting=_SETTINGS.get(key, f"the setting “{setting_words(key)}”"),
        text=text,
        value=number(decision["value"]),
        share=short_percent(decision["value"]),
        previous=number(decision["previous_value"]),
        name=decision["name"],
        step=words(decision["name"] or ""),
        owner=decision["owner"] or "nobody",
    )
