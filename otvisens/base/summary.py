"""How public objects present themselves."""

from html import escape


class Summarized:
    """Gives getClassName, str, repr and the notebook table from one list of facts."""

    def _facts(self) -> dict[str, str]:
        raise NotImplementedError

    def getClassName(self) -> str:
        """Return the name of the class."""
        return type(self).__name__

    def __repr__(self) -> str:
        facts = (f"{key.replace(' ', '_')}={value}" for key, value in self._facts().items())
        return " ".join([f"class={self.getClassName()}", *facts])

    def __str__(self) -> str:
        return "\n".join([self.getClassName(), *(f"- {key}: {value}" for key, value in self._facts().items())])

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{escape(key)}</th><td>{escape(value)}</td></tr>" for key, value in self._facts().items())
        return f"<table><caption>{self.getClassName()}</caption>{''.join(rows)}</table>"
