"""Odoo's external API: JSON-RPC up to version 18, and JSON-2 from 19. It can only read."""

import os
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, Literal

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry

from stockpoint.errors import DataError, SettingsError
from stockpoint.project.settings.odoo import OdooSettings

PAGE_RECORDS = 2000
TIMEOUT_SECONDS = 120.0
BACKOFF_SECONDS = 1.0
_RETRIES = 4
_BUSY = (429, 502, 503, 504)
_FIRST_VERSION, _FIRST_JSON_2 = 17, 19

Record = dict[str, Any]
Domain = Sequence[object]
_Reading = Literal["fields_get", "search", "search_count", "search_read", "get_external_id"]


class NoRightError(DataError):
    pass


class NoModelError(DataError):
    """Its app is not installed."""


class Client:
    def __init__(self, settings: OdooSettings) -> None:
        self._settings, self._key = settings, os.environ.get(settings.key_env, "").strip()
        if not (self._key and self._key.isascii() and self._key.isprintable()):
            raise SettingsError(
                "The environment variable that odoo.key_env names, by default ODOO_API_KEY, holds "
                "no key. Set it to the user's API key. The key itself never goes into the settings."
            )
        self._session = requests.Session()
        retry = Retry(
            _RETRIES, backoff_factor=BACKOFF_SECONDS, status_forcelist=_BUSY, allowed_methods=None
        )
        self._session.mount(settings.url, HTTPAdapter(max_retries=retry))
        self.context: Record = {"active_test": False}

    def __enter__(self) -> "Client":
        """Finds the version, and signs in."""
        answer = self._request("GET", "/web/version")
        date = answer.headers.get("Date")
        self.began = parsedate_to_datetime(date) if date else datetime.now(UTC)
        """By the server's clock."""
        if answer.status_code == 404:
            major = self._rpc("common", "version")["server_version_info"][0]
        else:
            major = self._json(answer)["version_info"][0]
        self.version = int(str(major).removeprefix("saas~"))
        if self.version < _FIRST_VERSION:
            raise self._failure(f"it is version {self.version}", "Use exports before version 17")
        if self.version < _FIRST_JSON_2:
            own = self._settings
            self._user_id = self._rpc(
                "common", "authenticate", own.database, own.user, self._key, {}
            )
            if not self._user_id:
                raise self._refusal()
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def pages(self, model: str, domain: Domain, fields: Sequence[str]) -> Iterator[list[Record]]:
        """By id, so that a record which is added or deleted meanwhile shifts no page."""
        last = 0
        while True:
            page = self.call(
                model,
                "search_read",
                domain=[*domain, ["id", ">", last]],
                fields=["id", *fields],
                order="id",
                limit=PAGE_RECORDS,
                load=None,
            )
            yield page
            if len(page) < PAGE_RECORDS:
                return
            last = page[-1]["id"]

    def call(self, model: str, method: _Reading, **arguments: object) -> Any:
        own, arguments = self._settings, arguments | {"context": self.context}
        if self.version < _FIRST_JSON_2:
            ids = [arguments.pop("ids")] if "ids" in arguments else []
            account = own.database, self._user_id, self._key
            return self._rpc("object", "execute_kw", *account, model, method, ids, arguments)
        headers = {"Authorization": f"bearer {self._key}", "X-Odoo-Database": own.database}
        answer = self._request("POST", f"/json/2/{model}/{method}", json=arguments, headers=headers)
        if answer.status_code == 401:
            raise self._refusal()
        found = self._json(answer)
        if answer.status_code != 200:
            raise self._error(found)
        return found

    def _rpc(self, service: str, method: str, *arguments: object) -> Any:
        call = {"service": service, "method": method, "args": arguments}
        body = {"jsonrpc": "2.0", "method": "call", "params": call, "id": 1}
        answer = self._json(self._request("POST", "/jsonrpc", json=body))
        if "error" in answer:
            raise self._error(answer["error"].get("data", {}))
        return answer.get("result")

    def _request(self, verb: str, path: str, **content: Any) -> requests.Response:
        url = self._settings.url.rstrip("/") + path
        try:
            # The key would follow a redirect, and a netrc file would replace it.
            return self._session.request(
                verb,
                url,
                timeout=TIMEOUT_SECONDS,
                allow_redirects=False,
                auth=lambda own: own,
                **content,
            )
        except requests.RequestException as error:
            cause = str(error)
        # Raised out here, so that no log can reach the request through this error.
        raise self._failure(f"it did not answer ({cause})", "Check odoo.url, and run again")

    def _json(self, answer: requests.Response) -> Any:
        if "json" in answer.headers.get("Content-Type", ""):
            return answer.json()
        moved = f" to {answer.headers['Location']}" if answer.is_redirect else ""
        raise self._failure(
            f"it answered with HTTP {answer.status_code}{moved}, and not as Odoo does",
            "Set odoo.url to the server's address, without a path",
        )

    def _error(self, error: Record) -> DataError:
        kind, message = str(error.get("name")), " ".join(str(error.get("message")).split())
        if kind.endswith("AccessDenied"):
            return self._refusal()
        if kind.endswith("AccessError"):
            return NoRightError(self._failure(message, "Give the user that right"))
        if kind.endswith(("UserError", "NotFound")) and "exist" in message:
            return NoModelError(self._failure(message, "Install its app"))
        return self._failure(f"it reported: {message}", "Check odoo.database, and run again")

    def _refusal(self) -> DataError:
        return self._failure("it refused the key", "Check odoo.database, odoo.user and the key")

    def _failure(self, cause: str, remedy: str) -> DataError:
        text = f"Odoo at {self._settings.url} could not be read: {cause.rstrip('.')}. {remedy}."
        return DataError(text.replace(self._key, "***"))
