# For px4_output: each thruster's PX4 motor, 1 to 12.
# On PX4 itself, set COM_OBL_RC_ACT to 7 and NAV_RCL_ACT to 6, so that a lost link disarms it. See docs/px4.md.
# This is air_bearing on PX4's ATMOS airframe. PX4's body has y right and z down, and ours y left and z up,
# so the numbers are those of the mirror image.
motors: {t1: 3, t2: 4, t3: 1, t4: 2, t5: 6, t6: 5, t7: 8, t8: 7}
# The rate of the PWM that drives the valves (PWM_AUX_TIM0 and its like), which controller.rate should equal.
# null for motors that are throttled, such as fans.
pwm_rate_hz: 10
