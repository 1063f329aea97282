# For valve_driver: an example that fits air_bearing. Copy it, and make it match your board before you connect gas.

# Whether a high pin opens a valve. For mixed boards, name every thruster: {t1: true, t2: false, ...}.
active_high: true

# Each thruster's GPIO number (BCM, not the header's). A two-way thruster takes [push pin, pull pin].
pins: {t1: 17, t2: 27, t3: 22, t4: 23, t5: 24, t6: 25, t7: 16, t8: 20}

# Optional. A square wave while the driver is armed and alive, for an outside cut-off.
heartbeat_pin: 21

# Optional. A switch to ground that closes when the ports have met.
latch_pin: 26
