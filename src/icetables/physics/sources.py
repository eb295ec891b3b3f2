"""The publications that the models come from.

The first four were read in full, and the models that they report are cited as given in them. The
others' coefficients were checked against public model codes, so they go by author and year alone.
"""

from icetables.physics.declaration import Citation

AGGARWAL_2009 = Citation(
    "Aggarwal, R. K. and Negi, P. S. and Satyawali, P. K.",
    2009,
    "New density-based thermal conductivity equation for snow",
)
BADER_1964 = Citation(
    "Bader, H.",
    1964,
    "Density of ice as a function of temperature and stress",
    "CRREL Special Report 64",
)
NORDELL_1989 = Citation(
    "Nordell, B.",
    1989,
    "Pressure-melting of ice",
    "10th Int. Conf. on Port and Ocean Engineering under Arctic Conditions, Luleå",
)
YEN_1981 = Citation(
    "Yen, Y.-C.",
    1981,
    "Review of thermal properties of snow, ice and sea ice",
    "CRREL Report 81-10",
)


def in_yen(authors: str, year: int, place: str = "") -> Citation:
    """A model that Yen's review reports, at `place` in it."""
    return Citation(authors, year).as_given_in(YEN_1981.at(place))


THIS_PROJECT = Citation("icetables", place="this project's model")
STANDARD_RELATION = Citation("icetables", place="a standard relation")
JOINED_BY_PHASE = Citation("icetables", place="the models of each phase, joined by this project")
_FIT = "as computed with SeaFreeze 1.1.3 and fitted by this project"
FITTED_TO_SEAFREEZE = Citation("Journaux and others", 2020, place=_FIT)
WATER_FITTED_TO_SEAFREEZE = Citation("Bollengier and others", 2019, place=_FIT)
PLANETPROFILE = Citation("PlanetProfile", place="its default constants")
CTSM = Citation("CTSM", place="its code and technical note")
SNOWPACK = Citation("SNOWPACK", place="its fit to Coléou and Lesaffre (1998)")

IAPWS_06 = Citation("IAPWS", 2006, place="equation of state of ice Ih, through gsw")
IAPWS_2011 = Citation("IAPWS", 2011, place="melting and sublimation curves")
IAPWS_VISCOSITY = Citation("IAPWS", 2008, place="viscosity of water")
IAPWS_CONDUCTIVITY = Citation("IAPWS", 2011, place="thermal conductivity of water")
TEOS_10 = Citation("IOC and SCOR and IAPSO", 2010, place="TEOS-10, through gsw")

ANDERSON_1976 = Citation("Anderson", 1976)
ANDERSSON_INABA_2005 = Citation("Andersson and Inaba", 2005)
ARTHERN_2010 = Citation("Arthern and others", 2010)
ASSUR_1958 = Citation("Assur", 1958)
BARNOLA_1991 = Citation("Barnola and others", 1991)
BARR_SHOWMAN_2009 = Citation("Barr and Showman", 2009)
BITZ_LIPSCOMB_1999 = Citation("Bitz and Lipscomb", 1999)
BRILS_2022 = Citation("Brils and others", 2022)
BRUN_1989 = Citation("Brun", 1989)
CALONNE_2011 = Citation("Calonne and others", 2011)
CALONNE_2012 = Citation("Calonne and others", 2012)
CALONNE_2019 = Citation("Calonne and others", 2019)
COLEOU_LESAFFRE_1998 = Citation("Coléou and Lesaffre", 1998)
COX_WEEKS_1983 = Citation("Cox and Weeks", 1983)
CUFFEY_PATERSON_2010 = Citation("Cuffey and Paterson", 2010)
DURHAM_1996 = Citation("Durham and Stern and Kirby", 1996, doi="10.1029/95JB03542")
DURHAM_STERN_2001 = Citation("Durham and Stern", 2001)
FRANKENSTEIN_GARNER_1967 = Citation("Frankenstein and Garner", 1967)
FREITAG_1999 = Citation("Freitag", 1999)
FREITAG_2002 = Citation("Freitag and others", 2002)
GOLDEN_2007 = Citation("Golden and others", 2007)
GOLDSBY_KOHLSTEDT_2001 = Citation("Goldsby and Kohlstedt", 2001)
GOUJON_2003 = Citation("Goujon and others", 2003)
HAMMOND_2018 = Citation("Hammond and others", 2018)
HELSEN_2008 = Citation("Helsen and others", 2008)
HERRON_LANGWAY_1980 = Citation("Herron and Langway", 1980)
HOBBS_1974 = Citation("Hobbs", 1974)
JOHNSEN_2000 = Citation("Johnsen and others", 2000)
JORDAN_1991 = Citation("Jordan", 1991)
JOURNAUX_2020 = Citation("Journaux and others", 2020)
KATSUSHIMA_2009 = Citation("Katsushima and others", 2009)
KLINGER_1980 = Citation("Klinger", 1980)
KUIPER_2020 = Citation("Kuiper and others", 2020)
KUIPERS_MUNNEKE_2015 = Citation("Kuipers Munneke and others", 2015)
LI_ZWALLY_2015 = Citation("Li and Zwally", 2015)
LIGTENBERG_2011 = Citation("Ligtenberg and others", 2011)
MARTINERIE_1994 = Citation("Martinerie and others", 1994)
MAYKUT_UNTERSTEINER_1971 = Citation("Maykut and Untersteiner", 1971)
MEDLEY_2022 = Citation("Medley and others", 2022)
MURPHY_KOOP_2005 = Citation("Murphy and Koop", 2005)
NOTZ_2005 = Citation("Notz", 2005)
PATERSON_BUDD_1982 = Citation("Paterson and Budd", 1982)
PETRENKO_WHITWORTH_1999 = Citation("Petrenko and Whitworth", 1999)
PRINGLE_2007 = Citation("Pringle and others", 2007)
RICHE_SCHNEEBELI_2013 = Citation("Riche and Schneebeli", 2013)
SCHWANDER_1988 = Citation("Schwander and others", 1988)
SHIMIZU_1970 = Citation("Shimizu", 1970)
SIMONSEN_2013 = Citation("Simonsen and others", 2013)
STURM_1997 = Citation("Sturm and others", 1997)
TOBIE_2003 = Citation("Tobie and others", 2003)
TURNER_2013 = Citation("Turner and others", 2013)
VAN_DUSEN_1929 = Citation("Van Dusen", 1929)
VANCOPPENOLLE_2019 = Citation("Vancoppenolle and others", 2019)
VELDHUIJSEN_2023 = Citation("Veldhuijsen and others", 2023)
VIONNET_2012 = Citation("Vionnet and others", 2012)
VON_BARGEN_WAFF_1986 = Citation("von Bargen and Waff", 1986, published_in="JGR 91, 9261")
WAITE_2017 = Citation("Waite and others", 2017)
WOLFENBARGER_2021 = Citation("Wolfenbarger and others", 2021)
WOLFENBARGER_2022 = Citation("Wolfenbarger and others", 2022, doi="10.1029/2022JE007305")
YAMAGUCHI_2012 = Citation("Yamaguchi and others", 2012)

# Its notice asks that products which use it acknowledge its authors and the USGS.
PHREEQC = Citation(
    "Parkhurst, D. L. and Appelo, C. A. J.",
    2013,
    published_in="PHREEQC version 3, U.S. Geological Survey Techniques and Methods 6-A43",
    doi="10.3133/tm6A43",
)
COLDCHEM_DAT = Citation("Toner and Catling", 2017, place="ColdChem.dat", given_in=PHREEQC)
FREZCHEM_DAT = Citation("Toner and Sletten", 2013, place="frezchem.dat", given_in=PHREEQC)


def frozen_by_phreeqc(composition: Citation, database: Citation = COLDCHEM_DAT) -> Citation:
    """An ocean whose composition has one source, and whose freezing path has another."""
    what = composition.place or "its composition"
    how = f"frozen with {database.place} of {database.authors} ({database.year})"
    return composition.at(f"{what}, {how}").as_given_in(PHREEQC)
