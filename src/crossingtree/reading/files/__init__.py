"""From a file to UTF-8 text, whatever its compression or encoding, and from a workbook too."""
