"""The figures that only a study has, in the style of analysis.figures."""
