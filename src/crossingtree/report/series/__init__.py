"""The sentences, tables and figures of an observed series."""
