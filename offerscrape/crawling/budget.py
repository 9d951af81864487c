"""Counts every request that goes to a shop, retries, redirects and robots.txt among them, and keeps to its `budget`."""

from scrapy import Request

from offerscrape.crawling.shops.shop import Refused, Shop

BUDGET_SPENT = "budget_spent"


class BudgetMiddleware:
    def process_request(self, request: Request) -> None:
        shop: Shop | None = request.meta.get("shop")
        if shop is None:
            return
        state, budget = shop.state, shop.storefront.budget
        if budget and state.requests_made >= budget:
            raise Refused(BUDGET_SPENT, "the budget is spent", request.url)
        state.requests_made += 1
