"""What all figures share: the canvas, lettering and colours."""
