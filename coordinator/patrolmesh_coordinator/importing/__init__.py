"""Site files from plans, outlines and camera lists. All but `options` need the extra `import`."""
