"""The track diagram and the train graph, as SVG."""
