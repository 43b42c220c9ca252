"""The rows and settings that describe a railway."""
