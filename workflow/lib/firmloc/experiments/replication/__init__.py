"""The published experiments. Each draws one figure, and sets published numbers beside ours."""
