"""The client of the query service."""

from collections.abc import Iterable
from typing import Any

from storyboard import errors, results
from storyboard._idl.service import QueryService
from storyboard._idl.service.ttypes import Request
from storyboard.comparison import Comparison, comparison_from
from storyboard.connection import Connection
from storyboard.query import Compare, Query, needs_zone, to_thrift


class Client(Connection):
    """A client of `storyboard serve`. Every failure is a StoryboardError.

    >>> with Client("127.0.0.1:9090") as client:
    ...     answer = client.ask(Query("latency", quantiles=[0.5, 0.99], step=timedelta(days=1)))
    """

    def list_datasets(self) -> results.Listing:
        return results.listing_from(self._call(QueryService, "list_datasets"))

    def describe(self, dataset: str) -> results.DatasetInfo:
        return results.info_from(self._call(QueryService, "describe", dataset))

    def ask(self, query: Query) -> results.Answer:
        request = self._request(query, {})
        reply = self._call(QueryService, "ask", request.dataset, request.query)
        return results.answer_from(reply, request.query)

    def compare(self, asked: Compare) -> Comparison:
        request = self._request(asked, {})
        reply = self._call(QueryService, "ask", request.dataset, request.query)
        return comparison_from(reply, request.query)

    def ask_batch(self, queries: Iterable[Query]) -> list[results.Answer | errors.StoryboardError]:
        """Asks them all in one call. A query that fails has its error in place of an answer."""
        zones: dict[str, str] = {}
        requests = [self._request(query, zones) for query in queries]
        outcomes = self._call(QueryService, "ask_batch", requests)
        return [
            errors.from_thrift(outcome.error)
            if outcome.error
            else results.answer_from(outcome.answer, request.query)
            for request, outcome in zip(requests, outcomes, strict=True)
        ]

    def _request(self, query: Query | Compare, zones: dict[str, str]) -> Any:
        if needs_zone(query) and query.dataset not in zones:
            try:
                info = self._call(QueryService, "describe", query.dataset, brief=True)
                zones[query.dataset] = results.info_from(info).timezone or "UTC"
            except errors.NotFound:
                zones[query.dataset] = "UTC"  # The query itself will say so.
        try:
            return Request(query.dataset, to_thrift(query, zones.get(query.dataset, "UTC")))
        except (AttributeError, TypeError, ValueError) as error:
            raise errors.InvalidRequest(f"the query is not valid: {error}") from error
