"""What a visitor sees beside a product's title, for pages whose markup is missing or incomplete."""

from .scene import Scene

__all__ = ["Scene"]
