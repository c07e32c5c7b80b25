"""Full wave for round dielectric lenses: finite elements over the section, order by order."""
