"""The installed version, looked up only when asked, since that is slow."""


def version() -> str:
    from importlib import metadata

    try:
        return metadata.version("bentray")
    except metadata.PackageNotFoundError:
        return "(a checkout, not installed)"
