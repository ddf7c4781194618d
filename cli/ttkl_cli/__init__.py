"""The `ttkl` command and its case file. Nothing here is meant to be imported, except `main.main`."""
