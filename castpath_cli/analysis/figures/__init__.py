"""The figures of a report. `style` serves any figure; each other module draws one family."""
