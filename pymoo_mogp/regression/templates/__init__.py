"""The search and the pick where a template gives part of the formula."""
