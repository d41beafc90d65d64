def render(summary: object) -> str:
    return ""
