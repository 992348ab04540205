"""What the values of a column mean: kinds of work, states, statuses and severities, in the languages of the headers."""

import re
from itertools import pairwise

import polars as pl

from ...schemas.project.failures import LifeData
from ..files.normalisation import TICKS
from ..life_data import is_failure
from .words import Lexicon, plain

VALUES = Lexicon(
    {
        "corrective": "cm em bd bm cr corr emer brk brkd bkdn mc pm01 m2 breakdown unplanned unscheduled notplanned "
        "upm unsched pirep marep zcor reactive forced korrektiv ungeplant ausserplanmassig storung entstorung "
        "correctivo correctiva noprogramado noprogramada noplanificado corretiva corretivo naoprogramada naoplanejada "
        "correctif curatif curative depannage nonplanifie imprevu fortuit fortuite forzado forzada forcada",
        "failure": "fail failed fault faulted faulty broken broke trip tripped error alarm defect malfunction repair "
        "emergency urgent urg callout roadcall auxilio socorro guasto storing ausfall defekt fehler schaden reparatur "
        "instandsetzung gestort notfall averia averiado falla fallo reparacion emergencia urgente avaria falha quebra "
        "ausgefallen disparo desarme declenchement falhou reparo emergencial panne defaillance defaut reparation "
        "urgence damage",
        "trade": "mechanical electrical hydraulic pneumatic mechanisch elektrisch mechanik elektrik mecanica mecanico "
        "electrica electrico eletrica eletrico mecanique electrique leak leakage jam jammed blockage overheating "
        "overload leckage undicht fuga atasco vazamento fuite bourrage",
        "preventive": "pm ppm mp pdm pm03 prev preventative planned scheduled routine periodic predictive inspection "
        "zprv zpre sched survey itv tuv insp statutory daily weekly monthly quarterly annual wartung inspektion "
        "vorbeugend praventiv geplant planmassig prufung preventivo preventiva predictivo predictiva preditiva "
        "programado programada planeado planeada planejado planificada planificado planejada inspeccion inspecao "
        "preventif systematique conditionnel planifie visite",
        "service": "servicing maintenance revision revisao entretien mantenimiento manutencao controle calibration "
        "maint cal lubrication lube kalibrierung lubricacion lubrificacao calibracion calibracao graissage",
        "renewal": "replacement replace replaced repl renew renewed changeout chg cout swap exchange overhaul rebuild "
        "austausch tausch erneuerung uberholung reemplazo sustitucion substituicao troca remplacement",
        "exercise": "test testing drill finding safe exercise training audit ubung prueba simulacro teste simulado "
        "essai",
        "process": "changeover setup cleaning cip lunch meeting shortage starved nomaterial noorders nooperator "
        "diversion rusten umrusten rustzeit reinigung pause materialmangel limpieza cambioformato faltamaterial "
        "limpeza faltamateriaprima faltaoperador faltapersonal refeicao almoco almuerzo nettoyage changementformat "
        "changementserie manquematiere",
        "running": "run on up ok operational operating operation operative normal inservice online available working "
        "ready inuse enuso emuso producing production productive betrieb lauft laufend produktion marcha operando "
        "operativo operacion funcionando funcionamiento produccion disponible enservicio operacao operacional rodando "
        "produzindo ligado marche enservice fonctionnement",
        "stopped": "stop off down offline outofservice outage unavailable stillstand steht aus ausserbetrieb parado "
        "parada paro detenido fueraservicio desligado arret arrete horsservice hs",
        "raised": "start begin set active activated occurred come kommt gekommen beginn inicio debut apparition",
        "cleared": "end ended clear reset restored resolved recovered returned gone rtn geht gegangen ende behoben "
        "fin fim restablecido normalizado disparition",
        "advisory": "warning warn info information informational informative warnung hinweis advertencia informacion "
        "informacao avertissement",
        "cancelled": "can canc canceled cancel void voided rejected withdrawn deleted duplicate storniert abgelehnt "
        "geloscht cancelado cancelada anulado anulada rechazado rechazada rejeitada excluida ann annule annulee "
        "refuse",
        # A site may give any of SAP's order types a meaning of its own.
        "coded": " ".join(f"pm{number:02}" for number in range(1, 100)),
        # Whole words, and no abbreviations of those above.
        "unclear": "break system short program rust force",
        "suspended": "censored suspension suspensao runout intact removed withdrawn zensiert durchlaufer intakt "
        "censurado suspendido suspenso censure suspendu",
        "negation": "no not non nao nicht kein sin sem sans lack poor missed falta manque mangel",
    },
)

_UNPLANNED = re.compile(r"\b(?:no[nt]?|nao|nicht|un)[-_ ]?(?:plan[neim]|geplant|sched|program|routine)")

_ANSWERS = {word: digit == "1" for word, digit in TICKS.items()}

SEVERITIES = Lexicon(
    {
        "slight": "minor low light negligible insignificant trivial firstaid nearmiss beinaheunfall noinjury "
        "noapparentinjury lessserious marineincident damageonly leicht gering niedrig leve menor bajo baja baixo "
        "baixa ligeiro semvitimas sinbaja semafastamento sansarret presquaccident leger legere mineur faible benin",
        "general": "moderate medium significant medicaltreatment recordable restricted losttime lti mittel massig "
        "conbaja comafastamento avecarret feridas moderado moderada medio media modere moyen moyenne",
        "serious": "permanent perm major severe fatal fatality death high critical catastrophic schwer todlich hoch "
        "kritisch grave mortal alto alta critico critica gravissimo gravissima mortel majeur eleve critique fatais",
        "negation": "no not non nicht nao",
    }
)

ACCIDENTS = Lexicon(
    {
        "accident": "collision grounding stranding capsize sinking foundering derailment fire explosion fall slip "
        "struck burn nearmiss injury rollover crash kollision brand sturz colision incendio caida golpe atrapamiento "
        "colisao queda atropelamento abordage echouement incendie chute firstaid losttime medicaltreatment"
    }
)

PARTS = Lexicon(
    {
        "part": "bearing seal gasket motor engine gearbox transmission brake door valve pump belt chain tyre tire "
        "wheel battery sensor filter hose cylinder coupling shaft fan suspension steering axle blade lager dichtung "
        "getriebe bremse tur ventil pumpe riemen kette reifen kupplung welle rodamiento sello freno puerta valvula "
        "bomba correa cadena neumatico bateria filtro transmision rolamento selo freio porta correia pneu transmissao "
        "roulement joint moteur frein porte vanne pompe courroie capteur verin"
    }
)

SAP_DELETED = (("DLFL", "DLT", "NCMP"), ("LÖVM", "LÖKZ"), ("PTBO",), ("MREL",), ("TSUP",))
"""The system statuses of an order that was deleted or not carried out, by language."""
SAP_STATUSES = (
    ("CRTD", "REL", "TECO", "CLSD", "OSNO", "NOPR", "NOCO"),
    ("EROF", "FREI", "TABG", "ABGS", "MMAB", "MOFN"),
    ("ABIE", "LIB.", "CTEC", "CERR", "MECE", "MEAB"),
    ("ABER", "LIB", "ENTE", "ENCE", "MSEN", "MSPN"),
    ("OUV", "LANC", "TCLO", "CLOT"),
)
"""The usual ones, in the same order of languages."""
MAXIMO_STATUSES = ("WAPPR", "APPR", "INPRG", "COMP", "CLOSE")


def kind_of_work(value: str) -> str | None:
    """`failure`, `preventive` or `renewal`; None where the words do not say, or say both."""
    found = VALUES.concepts(value)
    if _is_unplanned(value):
        return "failure"
    if found & {"exercise", "negation", "cancelled"}:
        return None
    if "corrective" in found:
        return "failure"
    if "renewal" in found:
        return None if "failure" in found else "renewal"
    if "preventive" in found:
        return "preventive"
    if found & {"failure", "trade"}:
        # "Emergency services" and "Mechanical service" are no repairs.
        return None if "service" in found and not VALUES.concepts(value.split()[-1]) & {"failure"} else "failure"
    return "preventive" if set(VALUES.words(value)) == {frozenset({"service"})} else None


def severity_of(value: str) -> str | None:
    """The worst that its words say. `Non-fatal` says only what it is not."""
    found = SEVERITIES.concepts(value)
    return None if "negation" in found else next(filter(found.__contains__, ("serious", "general", "slight")), None)


def _is_unplanned(value: str) -> bool:
    """As `Non-scheduled` and `Nicht geplant` say. `No inspection` is a cause."""
    return bool(_UNPLANNED.search(plain(value).casefold())) and not VALUES.concepts(value) & {"exercise", "cancelled"}


def ends_in_failure(values: list[str]) -> list[bool | None]:
    """What each of life data's statuses means: by the words that a run knows, or else by those above."""

    def translated(value: str) -> bool | None:
        found = VALUES.concepts(value)
        if is_running(value) or found & {"preventive", "suspended", "negation"}:
            return False
        return True if found & {"failure", "corrective"} else is_yes(value)

    return [
        translated(value) if own is None else own for value, own in zip(values, known_statuses(values), strict=True)
    ]


def known_statuses(values: list[str]) -> list[bool | None]:
    return is_failure(pl.Series(values, dtype=pl.String), LifeData(path="sample"), "").to_list()


def is_cancelled(value: str) -> bool:
    words = pairwise((frozenset[str](), *VALUES.words(value)))
    return any("cancelled" in word and "negation" not in before for before, word in words)


def is_running(value: str) -> bool:
    found = VALUES.concepts(value)
    return "running" in found and found <= {"running", "cleared"}


def is_yes(value: str) -> bool | None:
    """None for a value that is neither yes nor no."""
    return _ANSWERS.get(plain(value).casefold().removesuffix(".0"))
