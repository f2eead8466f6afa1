"""The routes of `rppg monitor`. They serve its page, and are no public interface."""

from typing import Annotated

from fastapi import FastAPI, HTTPException, Query, Response
from pydantic import BaseModel

from rppg.live.monitor.alarms import MAX_DELAY_S, RATE_RANGE_BPM, Limits
from rppg.live.monitor.bed import Bed
from rppg.live.monitor.trends import KEPT_S, STEP_S
from rppg.live.monitor.ward import Ward
from rppg.live.server.camera_routes import add_camera_routes
from rppg.live.server.pages import document, new_app, page, picture


class LimitsForm(BaseModel):
    low_bpm: float
    high_bpm: float
    delay_s: float


def monitor_app(ward: Ward) -> FastAPI:
    app = new_app()
    add_camera_routes(app, [bed.source for bed in ward.beds])

    def bed_at(index: int) -> Bed:
        if not 0 <= index < len(ward.beds):
            raise HTTPException(404, "there is no such bed")
        return ward.beds[index]

    @app.get("/")
    def index() -> Response:
        return page(
            "monitor.html", ward=ward, rate_range_bpm=RATE_RANGE_BPM, max_delay_s=MAX_DELAY_S
        )

    @app.get("/state")
    async def state() -> Response:
        return document(ward.to_dict())

    @app.get("/events")
    def events() -> Response:
        return document(list(ward.events))

    @app.get("/trends")
    def trends(span_s: Annotated[float, Query(ge=STEP_S, le=KEPT_S)]) -> Response:
        return document([bed.trends.to_dict(span_s) for bed in ward.beds])

    @app.get("/beds/{index}/preview.jpg")
    def preview(index: int) -> Response:
        return picture(bed_at(index))

    @app.post("/beds/{index}/acknowledge", status_code=204)
    def acknowledge(index: int) -> None:
        ward.acknowledge(bed_at(index))

    @app.post("/beds/{index}/limits", status_code=204)
    def limits(index: int, form: LimitsForm) -> None:
        ward.set_limits(bed_at(index), Limits(form.low_bpm, form.high_bpm, form.delay_s))

    return app
