"""The flight software's thresholds and time-outs, each declared once. docs/settings.md is made from these."""

from typing import Annotated

from pydantic import Field

from rdv_control.scenario.limits import MAX_DELAY_S
from rdv_control.scenario.values import Flag, NonNegative, Number, Positive, PositiveAngle, Record

AtLeastOne = Annotated[Number, Field(ge=1, le=1e9)]


class Settings(Record):
    """Thresholds and time-outs of the flight software."""

    hold_timeout: Positive | None = None
    """A hold's cause may last this long before an abort, s; if left out, 30 or a final approach's time."""
    calm_time: NonNegative = 3.0
    """A hold's cause must be gone for this long before the approach goes on, s."""
    max_holds: NonNegative = 6.0
    """The automatic holds that one docking may have; the next is an abort."""
    link_timeout: Positive = 0.75
    """A flight node may be silent for this long, or for 3.5 control periods, s."""
    commit_range: NonNegative = 0.15
    """The largest gap at which a hold or an abort may be refused as too late to stop, m."""
    propellant_reserve: NonNegative = 1.5
    """It aborts when the propellant that is left falls to this many times what leaving should take."""
    density_factor: Annotated[Number, Field(ge=1, le=100)] = 2.0
    """The air may be this many times as dense, or as thin, as the scenario's drag says."""
    max_spin_deg: Annotated[Number, Field(ge=40, le=1e9)] = 45.0  # A backup turns at up to 34.
    """The safety monitor lets no command turn the chaser faster than this, relative to the target, deg/s."""

    drive_timeout: Positive = 0.5
    """A chaser that is driven by hand stops when no velocity has come for this long, s."""

    latch_required: Flag = True
    """Whether docked needs the latch. If not, a fresh estimate of the ports meeting on the axis will do."""
    latch_debounce: NonNegative = 0.2
    """A latch must be reported for this long, unless the estimate has the ports together, s."""
    capture_range: Positive = 0.02
    """The largest gap at which a latch is believed, m."""
    capture_timeout: Positive = 5.0
    """From contact without a latch to backing away, s."""

    runaway_window: Positive = 2.0
    """The time over which the response is compared with the commands, s."""
    runaway_time: NonNegative = 0.3
    """The response must contradict the commands for this long, s."""
    runaway_speed: Positive | None = None
    """The least change of speed that is judged, m/s; if left out, a quarter of max_speed, or 0.05."""
    runaway_rate_deg: Positive = 5.0
    """The least change of rate that is judged, deg/s."""
    runaway_angle_deg: PositiveAngle = 60.0
    """A response further than this from the commanded direction contradicts it, deg."""

    sensor_timeout: Positive = 1.0
    """A sensor with no usable sample for this long, or for three of its periods, is lost, s."""
    stale_time: Positive = 2.0
    """An estimate is stale when its position fix is this much overdue, s."""
    coast_time: Positive = 10.0
    """The longest flight in the corridor without the docking camera, s."""
    confidence_sigmas: Positive = 3.0
    """This many sigmas of the estimate must fit each contact limit, and half of the corridor."""
    uncertain_time: NonNegative = 0.5
    """A final approach holds once the estimate has been too poor for contact for this long, s."""
    jump_sigmas: Annotated[Number, Field(ge=6, le=1e9)] = 8.0
    """A sample has jumped if it is this many sigmas beyond where the vehicle could have moved."""
    reacquire_time: Positive = 10.0
    """The chaser's filter starts again on a rejected sensor after this long without thrust or another, s."""
    target_reacquire_time: Positive = 120.0
    """The target's filter starts again on a rejected sensor after this long without another, s."""

    max_height_difference: Positive = 0.75
    """On a floor, the most that the bodies' tracked heights may differ, beyond their ports' heights, m."""
    max_tilt_deg: PositiveAngle = 10.0
    """On a floor, the most that a body's tracked attitude may tilt from level, deg."""
    max_noise_scale: AtLeastOne = 10.0
    """The most noise that is learnt, as a multiple of a sensor's stated sigma."""
    max_dead_time: NonNegative = 0.05
    """The most dead time that is learnt, beyond the valves' stated one, s."""
    max_timing_error: NonNegative = 0.005
    """The most scatter of a pulse's length that is learnt, as a sigma, s."""
    max_command_delay: Annotated[Number, Field(ge=0, le=MAX_DELAY_S)] = 1.0
    """The most delay from a command to its thrust that is flown with, beyond one control period, s."""
    gnss_wander: NonNegative | None = None
    """A receiver's slow error, in position sigmas; if left out, 2 beside a finer sensor, and else 0."""
    gnss_wander_time: Positive = 300.0
    """The correlation time of that error, s."""
    tracker_wander: NonNegative = 1.0
    """The same for motion capture where there is no GNSS, in position sigmas."""
    tracker_wander_time: Positive = 2.0
    """The correlation time of that error, s."""
    wheel_friction: Annotated[Number, Field(ge=0, lt=1)] = 0.02
    """The share of its max_torque that a healthy wheel may lose to friction."""
    fault_odds: Annotated[Number, Field(gt=1, le=1e15)] = 400.0
    """A thruster fault is declared once its hypothesis leads every rival by these odds."""
