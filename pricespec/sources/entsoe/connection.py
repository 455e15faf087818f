"""HTTP to the platform: within its rate, with retries, and with a token that goes nowhere else."""

import logging
import os
import re
import threading
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.parse import quote_plus

import requests

from pricespec import limits
from pricespec.errors import PricespecError
from pricespec.sources.base import SourceError, UnavailableError

TOKEN_VARIABLES = ("ENTSOE_API_KEY", "ENTSOE_TOKEN", "ENTSOE_API_TOKEN")
REQUESTS_A_MINUTE = 300  # the platform bans a token for ten minutes at 400
# These waits were chosen by judgement.
RETRY_SECONDS = (2.0, 8.0)
CONNECT_SECONDS = 15.0
SILENCE_SECONDS = 60.0  # between two parts of a reply
REPLY_SECONDS = 300.0  # for the whole of it

_MINUTE = 60
_CHUNK_BYTES = 16 * 1024
_TOKEN_IN_ADDRESS = re.compile(r"(securityToken=)[^&\s]+")
_HIDDEN = "***"
_LOGGERS = ("urllib3.connectionpool", "urllib3.connection", "urllib3.response")


class Answer(NamedTuple):
    status: int
    body: bytes


@dataclass(frozen=True)
class _TransientFailure:
    """A failure that may pass. It holds no exception of the libraries, since those quote the address."""

    error: SourceError
    wait: float = 0


class Connection:
    """The only holder of the token. Threads share one, and so its limit on the rate."""

    def __init__(self) -> None:
        given = [name for name in TOKEN_VARIABLES if os.environ.get(name, "").strip()]
        if not given:
            raise PricespecError(
                f"fetching from ENTSO-E needs a token in the environment variable {TOKEN_VARIABLES[0]}; "
                "register at transparency.entsoe.eu, ask for access to the API, and generate one in your account"
            )
        self._variable = given[0]
        self._token = os.environ[self._variable].strip()
        self._sent = deque[float](maxlen=REQUESTS_A_MINUTE)
        self._turn = threading.Lock()
        for name in _LOGGERS:
            logging.getLogger(name).addFilter(_hide_token)

    def get(self, default_url: str, parameters: Mapping[str, Any]) -> Answer:
        """Ask until there is an answer that another try would not change."""
        url = os.environ.get("ENTSOE_ENDPOINT_URL") or default_url
        waits = list(RETRY_SECONDS)
        while isinstance(outcome := self._attempt(url, parameters), _TransientFailure):
            if not waits or outcome.wait > _MINUTE:
                raise outcome.error
            time.sleep(max(waits.pop(0), outcome.wait))
        if outcome.status == HTTPStatus.UNAUTHORIZED:
            raise PricespecError(
                f"ENTSO-E refused the token in {self._variable}; check it, and that its account has access to the API"
            )
        return outcome

    def without_token(self, text: str) -> str:
        return text.replace(self._token, _HIDDEN).replace(quote_plus(self._token), _HIDDEN)

    def _attempt(self, url: str, parameters: Mapping[str, Any]) -> Answer | _TransientFailure:
        self._wait_for_turn()
        try:
            response = requests.get(
                url,
                {**parameters, "securityToken": self._token},
                timeout=(CONNECT_SECONDS, SILENCE_SECONDS),
                allow_redirects=False,  # a redirect could take the token to another host
                stream=True,
            )
        except requests.ReadTimeout:
            return _TransientFailure(SourceError("ENTSO-E did not answer in time; try again later"))
        except Exception as error:
            if "Connection aborted" in str(error):
                return _TransientFailure(SourceError("ENTSO-E closed the connection; try again later"))
            advice = "check the network, and ENTSOE_ENDPOINT_URL if it is set"
            return _TransientFailure(UnavailableError(f"cannot reach ENTSO-E ({type(error).__name__}); {advice}"))
        with response:
            return _received(response)

    def _wait_for_turn(self) -> None:
        with self._turn:
            if len(self._sent) == self._sent.maxlen:
                time.sleep(max(0, self._sent[0] + _MINUTE - time.monotonic()))
            self._sent.append(time.monotonic())


def _received(response: requests.Response) -> Answer | _TransientFailure:
    status = response.status_code
    asked_wait = response.headers.get("Retry-After", "")
    wait = float(asked_wait) if asked_wait.isdecimal() else 0
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        return _TransientFailure(
            UnavailableError("ENTSO-E has had too many requests with this token; wait ten minutes"), wait
        )
    if status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        return _TransientFailure(SourceError(f"ENTSO-E answered with HTTP status {status}; try again later"), wait)
    if status == HTTPStatus.UNAUTHORIZED:
        return Answer(status, b"")  # the body may quote the token
    body = bytearray()
    deadline = time.monotonic() + REPLY_SECONDS
    try:
        for chunk in response.iter_content(_CHUNK_BYTES):
            body += chunk
            if len(body) > limits.DOCUMENT_BYTES or time.monotonic() > deadline:
                return _TransientFailure(SourceError("ENTSO-E's reply does not end; try again later"))
    except Exception:
        return _TransientFailure(SourceError("ENTSO-E's reply was cut short; try again later"))
    return Answer(status, bytes(body))


def _hide_token(record: logging.LogRecord) -> bool:
    """urllib3 logs each address."""
    if _TOKEN_IN_ADDRESS.search(message := record.getMessage()):
        record.msg, record.args = _TOKEN_IN_ADDRESS.sub(rf"\1{_HIDDEN}", message), ()
    return True
