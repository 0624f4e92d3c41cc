"""Made-up weather files."""

from datetime import timedelta

LOCATION = "LOCATION,Somewhere,-,-,made up,0,45,15,1,100"


def days_from(first, count):
    return [first + timedelta(day) for day in range(count)]


def cells(temperature, beam, diffuse):
    """Those of an EPW row after its stamp."""
    return [temperature, -5, 50, 101325, 0, 0, 300, 0, beam, diffuse, 0, 0, 0, 0, 200, 3, 0, 0, *[0] * 11]


def rows(days, temperature, sun):
    return [(day, hour, cells(temperature(day, hour), *sun(hour))) for day in days for hour in range(1, 25)]


def epw(days, temperature=lambda day, hour: 10, sun=lambda hour: (0, 0), location=LOCATION):
    stamped = ([day.year, day.month, day.day, hour, 0, "?", *rest] for day, hour, rest in rows(days, temperature, sun))
    return "\n".join([location, "DATA PERIODS,1,1,Data,Sunday", *(",".join(map(str, row)) for row in stamped)])


def mos(days, temperature, sun):
    """As the Buildings library's converter writes it: the first row twice, and without the last."""
    values = [rest for _, _, rest in rows(days, temperature, sun)]
    start = (days[0].timetuple().tm_yday - 1) * 86400
    lines = ["\t".join(map(str, [start + 3600.0 * row, *rest])) for row, rest in enumerate([values[0], *values[:-1]])]
    return "\n".join(["#1", f"double tab1({len(lines)},30)", f"#{LOCATION}", "#C1 Time in seconds", *lines])
