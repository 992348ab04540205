"""Charts, which Vega draws as SVG, and diagrams of boxes and wires."""
