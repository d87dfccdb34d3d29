"""Drawings of a site and its fleet. All but `layout` need the extra `plots`."""
