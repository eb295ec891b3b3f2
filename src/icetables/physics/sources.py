"""The publications that the models come from.

The first four were read in full, and the models that they report are cited as given in them. The
others' coefficients were checked against public model codes, so they go by author and year alone.
"""

from icetables.physics.declaration import Source

AGGARWAL_2009 = Source(
    "Aggarwal, R. K. and Negi, P. S. and Satyawali, P. K.",
    2009,
    "New density-based thermal conductivity equation for snow",
)
BADER_1964 = Source(
    "Bader, H.",
    1964,
    "Density of ice as a function of temperature and stress",
    "CRREL Special Report 64",
)
NORDELL_1989 = Source(
    "Nordell, B.",
    1989,
    "Pressure-melting of ice",
    "10th Int. Conf. on Port and Ocean Engineering under Arctic Conditions, Luleå",
)
YEN_1981 = Source(
    "Yen, Y.-C.",
    1981,
    "Review of thermal properties of snow, ice and sea ice",
    "CRREL Report 81-10",
)


def in_yen(authors: str, year: int, place: str = "") -> Source:
    """A model that Yen's review reports, at `place` in it."""
    return Source(authors, year).as_given_in(YEN_1981.at(place))


THIS_PROJECT = Source("icetables", place="this project's model")
STANDARD_RELATION = Source("icetables", place="a standard relation")

IAPWS_06 = Source("IAPWS", 2006, place="equation of state of ice Ih, through gsw")
IAPWS_2011 = Source("IAPWS", 2011, place="melting and sublimation curves")
TEOS_10 = Source("IOC and SCOR and IAPSO", 2010, place="TEOS-10, through gsw")

ANDERSON_1976 = Source("Anderson", 1976)
ANDERSSON_INABA_2005 = Source("Andersson and Inaba", 2005)
ASSUR_1958 = Source("Assur", 1958)
BARR_SHOWMAN_2009 = Source("Barr and Showman", 2009)
BITZ_LIPSCOMB_1999 = Source("Bitz and Lipscomb", 1999)
CALONNE_2011 = Source("Calonne and others", 2011)
CALONNE_2012 = Source("Calonne and others", 2012)
CALONNE_2019 = Source("Calonne and others", 2019)
COX_WEEKS_1983 = Source("Cox and Weeks", 1983)
CUFFEY_PATERSON_2010 = Source("Cuffey and Paterson", 2010)
FRANKENSTEIN_GARNER_1967 = Source("Frankenstein and Garner", 1967)
FREITAG_1999 = Source("Freitag", 1999)
GOLDEN_2007 = Source("Golden and others", 2007)
GOLDSBY_KOHLSTEDT_2001 = Source("Goldsby and Kohlstedt", 2001)
HAMMOND_2018 = Source("Hammond and others", 2018)
HERRON_LANGWAY_1980 = Source("Herron and Langway", 1980)
HOBBS_1974 = Source("Hobbs", 1974)
JORDAN_1991 = Source("Jordan", 1991)
JOURNAUX_2020 = Source("Journaux and others", 2020)
KLINGER_1980 = Source("Klinger", 1980)
KUIPER_2020 = Source("Kuiper and others", 2020)
MAYKUT_UNTERSTEINER_1971 = Source("Maykut and Untersteiner", 1971)
MURPHY_KOOP_2005 = Source("Murphy and Koop", 2005)
NOTZ_2005 = Source("Notz", 2005)
PATERSON_BUDD_1982 = Source("Paterson and Budd", 1982)
PETRENKO_WHITWORTH_1999 = Source("Petrenko and Whitworth", 1999)
PRINGLE_2007 = Source("Pringle and others", 2007)
RICHE_SCHNEEBELI_2013 = Source("Riche and Schneebeli", 2013)
SHIMIZU_1970 = Source("Shimizu", 1970)
STURM_1997 = Source("Sturm and others", 1997)
TURNER_2013 = Source("Turner and others", 2013)
VAN_DUSEN_1929 = Source("Van Dusen", 1929)
VANCOPPENOLLE_2019 = Source("Vancoppenolle and others", 2019)
VON_BARGEN_WAFF_1986 = Source("von Bargen and Waff", 1986, published_in="JGR 91, 9261")
WOLFENBARGER_2021 = Source("Wolfenbarger and others", 2021)
