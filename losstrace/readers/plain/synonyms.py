"""Other words for the sheets and columns: English, German, French, Spanish, Italian, Portuguese and Dutch.

Lists are separated by commas, and written without accents.
"""

SHEET_NAMES = {
    "Buses": "busbar, substations, knoten, sammelschienen, noeuds, nœuds, nudos, nodos, barras, nodi, sbarre, "
    "knooppunten",
    "Lines": "cable, ohl, overhead, feeders, feeder, sections, segments, circuits, ties, leitungen, freileitungen, "
    "kabel, zweige, lignes, troncons, lineas, tramos, ramas, linee, cavi, rami, linhas, trechos, ramos, lijnen, kabels",
    "Transformers": "xfmr, xfmrs, transformatoren, transformateurs, transfos, transformadores, trasformatori",
    "Generators": "source, supply, infeed, infeeds, generatoren, erzeuger, einspeiser, einspeisungen, generateurs, "
    "generadores, generatori, geradores",
    "Loads": "customers, lasten, verbraucher, charges, consommateurs, cargas, carichi, belastingen",
    "Shunts": "capacitor, reactors, kondensatoren, kompensation, condensateurs, condensadores, condensatori, "
    "capacitores",
    "Switches": "breakers, schalter, interrupteurs, interruptores, interruttori, chaves, schakelaars",
    "Settings": "einstellungen, parametres, ajustes, impostazioni, instellingen",
}

_BUS = (
    "bus, node, busbar, substation, station, knoten, sammelschiene, noeud, nœud, poste, nudo, nodo, barra, sbarra, "
    "knooppunt"
)
_NUMBERING = "no, nr, num, number, nummer, numero, n, id, code, codigo, codice"
_ACTIVE = (
    "wirkleistung, leistung, last, puissance active, puissance, charge, potencia activa, potencia ativa, potencia, "
    "carga, demanda, potenza attiva, potenza, carico, vermogen, actief vermogen, belasting"
)
_REACTIVE = (
    "blindleistung, last, puissance reactive, charge, potencia reactiva, potencia reativa, carga, demanda, "
    "potenza reattiva, carico, blindvermogen, belasting"
)
_VOLTAGE = "spannung, tension, voltaje, tensione, tensao, spanning"
_STATE = (
    "state, closed, connected, energised, energized, online, on, on/off, in operation, in use, in/out, open/closed, "
    "closed/open, no/nc, nc/no, switch status, switch state, breaker status, breaker, normal state, normal status, "
    "normal position, normally closed, service status, operating state, operating status, in betrieb, zustand, "
    "schaltzustand, geschlossen, aktiv, en service, etat, ferme, en servicio, estado, cerrado, in servizio, stato, "
    "chiuso, em servico, fechado, in bedrijf"
)

# By a field's key, or by its sheet's title and its key.
COLUMN_NAMES = {
    "id": f"{_NUMBERING}, ref, tag",
    "Buses id": f"{_BUS}, knotennummer",
    "Lines id": "section, cable, segment, branch no, branch number, br no, section no, section number, leitung, "
    "ligne, linea, linha, tramo",
    "name": "description, bezeichnung, nom, nombre, nome, naam, knotenname",
    "bus": f"{_BUS}, location, connection point, connected to, at, anschlussknoten, netzknoten",
    "from_bus": "sending, send, start, source, origin, upstream, a, i, f, end 1, terminal 1, von, vonknoten, anfang, "
    "anfangsknoten, startknoten, de, depart, origine, amont, desde, origen, inicio, envio, da, partenza, origem, van",
    "to_bus": "receiving, receive, recv, rec, end, target, destination, downstream, b, j, t, end 2, terminal 2, nach, "
    "nachknoten, bis, ende, endknoten, zielknoten, vers, arrivee, extremite, aval, hasta, hacia, destino, fin, "
    "recibo, arrivo, para, naar",
    "Transformers from_bus": "hv side, high side, primary, high voltage, os, os knoten, ht, primaire, primario",
    "Transformers to_bus": "lv side, low side, secondary, low voltage, us knoten, bt, secondaire, secundario",
    "kv": f"{_VOLTAGE}, nennspannung, spannungsebene, u nom, ur, vbase, v ll",
    "Generators vm": f"{_VOLTAGE}, sollspannung, u set, voltage magnitude, scheduled voltage, target voltage, "
    "consigne, consigna",
    "va": "winkel, angulo, angolo",
    "zone": "zona, gebiet",
    "length": "lange, laenge, leitungslange, longueur, longitud, lunghezza, comprimento, lengte, span",
    "r": "widerstand, wirkwiderstand, widerstandsbelag, resistencia, resistenza, weerstand, r20, r50, r70, r75, r90",
    "x": "xl, reaktanz, blindwiderstand, reaktanzbelag, reactancia, reattanza, reatancia, reactantie, "
    "inductive reactance",
    "b": "bc, shunt susceptance, charging susceptance, suszeptanz, susceptancia, suscettanza",
    "b_half": "y/2, bc/2, 1/2 b, half b, half charging, half line charging, half susceptance, "
    "half line charging susceptance, half line charging admittance",
    "l": "l1, induktivitat, inductancia, induttanza, indutancia",
    "c": "cb, kapazitat, betriebskapazitat, capacite, capacitancia, capacidad, capacita, capaciteit",
    "Lines rating": "thermal rating, thermal limit, current rating, current limit, rate a, ith, iz, nennstrom, "
    "belastbarkeit, intensite admissible, intensidad maxima, portata, ampacidade",
    "Transformers rating": "bemessungsleistung, nennleistung, leistung, puissance, potencia, potenza, vermogen",
    "uk": "vcc, kurzschlussspannung, tension de court-circuit, tension de cortocircuito",
    "copper": "pcc, cu loss, cu losses, winding loss, full load loss, short circuit loss, short circuit losses, "
    "kupferverluste, kurzschlussverluste, pertes cuivre, pertes en charge, perdidas en el cobre, perdite nel rame",
    "iron": "fe loss, fe losses, eisenverluste, leerlaufverluste, pertes fer, pertes a vide, perdidas en vacio, "
    "perdite a vuoto",
    "i0": "excitation current, exciting current, leerlaufstrom, courant a vide, corriente de vacio",
    "parallel": "parallel circuits, parallel lines, parallel cables, parallel units, in parallel, num parallel, "
    "number in parallel, no in parallel, systeme, parallele systeme, ternes, circuitos",
    "control": "control type, bus type, node type, regelung, knotentyp, reglage, controllo, controle",
    "type": "typ, tipo, art, soort",
    "p": _ACTIVE,
    "q": _REACTIVE,
    "Loads p": "consumption, verbrauch, consommation, consumo, pc",
    "Loads q": "consumption, qc",
    "Generators p": "p gen, generation, dispatch, erzeugung, einspeisung, production, generacion, geracao",
    "Generators q": "q gen, generation, output, erzeugung, production, generacion, geracao",
    "s": "scheinleistung, puissance apparente, potencia aparente, potenza apparente",
    "pf": "cos, cos fi, cos ø, cos f, cos theta, cos θ, fp, fdp, leistungsfaktor, facteur de puissance, "
    "factor de potencia, fattore di potenza, fator de potencia, arbeidsfactor",
    "tan_phi": "tan, tan phi, tan fi, tan ø, tan θ, tg, tg φ, tg phi, tg fi, tangente phi, tangente φ, q/p, q/p ratio",
    "sense": "lead/lag, lag/lead, leading/lagging, lagging/leading, lag or lead, leading or lagging, "
    "lagging or leading, ind/cap, ind/kap, inductive/capacitive, pf type, pf sense, power factor type, excitation",
    "capacitor": "capacitors, capacitor bank, kondensator, condensateur, condensador, condensatore",
    "reactor": "drossel, reattore, reator",
    "fuel": "energy source, energietrager, brennstoff, combustible, combustibile, combustivel",
    "in_service": _STATE,
    "closed": f"{_STATE}, in service",
    "out_of_service": "normally open, normal open, norm open, n/o, nop, normally open point, open point, open, "
    "is open, out, off, oos, outage, not in service, disconnected, disabled, inactive, offen, normal offen, "
    "trennstelle, ausser betrieb, ouvert, normalement ouvert, hors service, abierto, normalmente abierto, "
    "fuera de servicio, aperto, normalmente aperto, fuori servizio, aberto, normalmente aberto",
    "frequency": "frequenz, frequence, frecuencia, frequenza, frequencia, frequentie",
    "comment": "bemerkung, bemerkungen, kommentar, commentaire, remarque, comentario, observaciones, opmerking",
}

_OF_A_BUS = f"{_BUS}, {_NUMBERING}, name, end, de, del, di"
_OF_A_LINE = "line, cable, conductor, branch, section, total, series, specific, ac, positive, pos, sequence, seq"
_OF_A_POWER = "total, measured, metered, estimated, actual, average, avg, mean, net, winter, summer"
_OF_A_LOAD = (
    f"{_OF_A_POWER}, load, loads, demand, peak, max, maximum, nominal, at, of, the, to, receiving, end, bus, node"
)

# Words that a header may have beside the column's name without changing what it means.
FILLERS = {
    **dict.fromkeys(("bus", "from_bus", "to_bus"), _OF_A_BUS),
    "Buses id": f"{_NUMBERING}, de, del, di",
    "kv": "bus, nominal, nominale, nom, rated, system, ll",
    "length": f"{_OF_A_LINE}, route, circuit",
    **dict.fromkeys((f"Lines {key}" for key in "rxbglc"), _OF_A_LINE),
    **dict.fromkeys((f"Loads {key}" for key in ("p", "q", "s", "pf", "tan_phi")), _OF_A_LOAD),
    **dict.fromkeys((f"Generators {key}" for key in ("p", "q")), f"{_OF_A_POWER}, gen, generation, generated, output"),
    "in_service": "line, branch, cable",
}

# Words after which a column is another quantity than its name says: "R (zero sequence)", "P (kW) per phase".
CHANGING_WORDS = (
    "per, each, je, pro, par, por, phase, ph, fase, strang, neutral, ln, ground, earth, zero, null, nullsystem, "
    "homopolaire, negative, mutual, loop, thousand, thousands, hundreds, times, min, minimum, max, maximum, limit, "
    "loss, losses, verluste, pertes, perdidas, perdite, flow, flows, result, results, calculated, sending, from, "
    "generation, generated, gen, generator, generators, pv, solar, wind, erzeugung, production, export, injection, "
    "injected, shunt, capacitor, not, old, planned, future, installed, rated, capacity, base, fault, short"
)
# Those of them that leave these columns as they are.
HARMLESS_WORDS = {
    **dict.fromkeys((f"Lines {key}" for key in "rxbglc"), "max, maximum, shunt"),
    **dict.fromkeys((f"Loads {key}" for key in "pqs"), "max, maximum, base"),
    **dict.fromkeys((f"Generators {key}" for key in "pq"), "generation, generated, gen, generator, generators"),
    "rating": "max, maximum, limit, rated, capacity",
    "kv": "rated, base",
    "capacitor": "shunt, rated, installed",
    "reactor": "shunt, rated, installed",
}
