"""The measurements behind the manual. They are not installed with dropcollide."""
