"""The papers' experiments. Each draws one figure, and sets published numbers beside ours."""
