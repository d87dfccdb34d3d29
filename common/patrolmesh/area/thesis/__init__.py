"""The area rules of Alberton's thesis, section 4. docs/thesis.md lists the departures."""
