"""The systems that irwi is measured against."""
