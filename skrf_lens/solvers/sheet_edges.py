"""How much of the beam depends on where a radome ends, by physical optics.

A sheet that went on past its radius R would multiply the field there by its transmission T. That
changes the field on boresight by (T - 1) (F(0) - F_R), where F_R is the part that comes through
the disc of radius R. With the far field's phase taken in the plane of the sheet's rim,

    F_R = integral over theta of kR J1(kR sin(theta)) <F_y>,

and <F_y> is the mean around the axis. So the estimate needs no further solve.
"""
