"""Run it with `uvicorn fastapi_app:app`. The policy is reloaded when its files change."""

from pathlib import Path
from typing import Annotated

from fastapi import Depends, FastAPI, Header, HTTPException

import uphi

policy = uphi.watch(Path(__file__).with_name("clinic.policy"))
app = FastAPI()


def current_user(x_user: Annotated[str, Header(pattern=r"\S")]) -> str:
    """Stands in for your authentication. Never trust a header like this in production."""
    return x_user


@app.get("/charts/{chart}")
def read_chart(chart: int, user: Annotated[str, Depends(current_user)]) -> dict[str, int]:
    decision = policy.engine.decide(user, "read", f"chart:{chart}")
    if not decision:
        raise HTTPException(403, decision.reasons)  # reasons show attribute values: give them only to those you trust
    return {"chart": chart}
