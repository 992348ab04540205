"""The words of headers in English, German, Spanish, Portuguese and French, and the technical names of SAP and Maximo.

They stand in lower case, without accents, spaces and the words for "of" and "the". Compounds, plurals and most
abbreviations follow from them. A word may stand under several concepts.
"""

from .words import Lexicon

_THINGS = {
    "asset": "equipment equip equi eqp eqpt eq equipo equipamento equipement activo ativo actif anlage betriebsmittel "
    "tag kks repere inventar inventory inventario patrimonio technicalobject objetotecnico objettechnique 设备 cmdbci "
    "configurationitem bem",
    "machine": "mach mc maschine maquina device gerat dispositivo appareil aparato aparelho node host server engine "
    "motor moteur turbine turbina wtg wea aerogenerador aerogerador eolienne pump pumpe bomba pompe pipe main "
    "transformer trafo transformador inverter inversor onduleur wechselrichter compressor compresor kompressor "
    "compresseur generator generador gerador boiler chiller lift elevator escalator aufzug ascensor elevador "
    "ascenseur crane kran grua grue robot press presse prensa conveyor well rig tool instrument printer atm charger "
    "feeder alimentador materiel installation aggregat serial sn serie serien",
    "vehicle": "veh fahrzeug fzg kfz vehiculo veiculo vehicule truck lkw camion caminhao bus autobus onibus van car "
    "tram train loco locomotive locomotiva locomotora wagon rame engin tractor trator trailer forklift stapler "
    "excavator aircraft tail ship vessel schiff buque navio navire fleet flota frota parc plate licenseplate "
    "registry registration reg rego vin kennzeichen matricula placa patente immatriculation immat ac",
    "unit": "einheit unidad unidade unite item object objekt objeto objet",
    "floc": "functionallocation functionalloc functlocation functloc funcloc funclocation tplnr technischerplatz "
    "technplatz techplatz ubicaciontecnica ubictecnica ubicactecnica localinstalacao locinstalacao postetechnique",
    "site": "siteid plant werk werks iwerk swerk standort planta usine usina fabrica factory facility farm park "
    "parque division mine",
    "place": "location loc ort ubicacion local localizacao lieu emplacement area bereich zone zona sector setor "
    "secteur station estacion estacao building gebaude room position poste",
    "workplace": "workcentre workcenter workstation arbeitsplatz puestotrabajo centrotrabajo centrotrabalho "
    "postetravail",
    "line": "linie linea linha ligne cell",
    "system": "sistema systeme ata",
    "part": "component comp komponente bauteil teil ersatzteil baugruppe componente pieza repuesto refaccion parte "
    "peca composant piece organe subsystem subsistema soussysteme subassembly assembly conjunto subconjunto "
    "sousensemble ensemble subunit module element elemento spare oteil objectpart objektteil parteobjeto partieobjet "
    "maintainableitem lru",
    "material": "werkstoff materiau materiais",
}
_LABELS = {
    "id": "no nr num nbr nro n number numero nummer code cod codigo kode ref reference referencia identifier ident "
    "identificador identifiant identificacao key unique 编号",
    "name": "dsc nombre nome nom bezeichnung benennung denominacion denominacao designation label libelle 名称",
    "type": "typ tipo art kind clase nature naturaleza natureza",
    "category": "cat kategorie categoria categorie group gruppe grupo groupe classification clasificacion "
    "classificacao",
    "class": "fleet flota frota klasse clase classe family familie familia famille model modell modelo modele baureihe",
    "text": "compterendu txt texto texte description desc descr beschreibung descripcion descricao descriptif libelle "
    "kurztext ktext qmtxt ltxa1 summary title titel titulo subject betreff asunto narrative message complaint "
    "discrepancy",
    "remark": "comment kommentar bemerkung comentario commentaire remarque note notiz observation observacion "
    "observacao observacoes obs detail detalle detalhe",
    "short": "brief kurz breve corto court original long",
    "state": "status stat estado estatus situacao situacion etat statut zustand condition condicion condicao sttxt",
    "flag": "is indicator ind indicador",
}
_RECORDS = {
    "order": "workorder wo ot os om auftrag aufnr orden ordem ordre ordentrabajo ordemservico ordemtrabalho "
    "ordretravail bt bon bontravail ticket job jobcard ro chamado folio",
    "notice": "notification notif notifictn qmnum meldung aviso nota avis request solicitud solicitacao demande di",
    "event": "incident ereignis vorfall vorgang evento incidente incidencia ocorrencia evenement occurrence case "
    "record registro log entry",
    "work": "maintenance maint mtce pm wartung instandhaltung ih mantenimiento mtto mant manutencao manut trabajo "
    "trabalho travail travaux arbeit intervention intervencion intervencao einsatz activity actividad atividade "
    "service servicio servico action massnahme tatigkeit accion acao",
    "task": "tarea tarefa tache",
    "parent": "superior ubergeordnet maufnr padre pai superieur",
    "deleted": "deletion cancelled canceled void loekz storniert geloscht anulado cancelado annule",
}
_FAILURES = {
    "failure": "fail failed fault malfunction malfunct malfn breakdown break broke defect problem prob trip tripped "
    "error alarm storung stor ausfall fehler defekt schaden averia falla fallo avaria falha defeito defecto quebra "
    "problema probleme panne defaillance defaut damage dano dommage symptom sintoma symptome issue 故障 "
    "unplanned unscheduled ungeplant corrective",
    "down": "outage stop stopped stoppage shutdown offline delay interruption unavailable oos stillstand outservice "
    "outofservice stopp parada paro paragem parado detencion interrupcion interrupcao indisponibilidad "
    "indisponibilidade arret immobilisation indisponibilite lost inoperativo parou nichtverfugbar nichtverfugbarkeit "
    "unavailability 停机",
    "repair": "fix reparatur instandsetzung reparacion reparo reparacao reparation depannage conserto",
    "mode": "modo modus bild",
    "cause": "reason ursache grund causa motivo motif raison rootcause causaraiz urcod 原因",
    "severity": "schwere schweregrad gravedad gravidade gravite severidad severidade severite seriousness",
    "level": "grade degree scale rating stufe nivel niveau grado grau",
}
_TIMES = {
    "date": "dt dat datum fecha fec fe data datetime timestamp ts when zeitpunkt zeitstempel horodatage termin 日期",
    "time": "t tm zeit uhrzeit hora horario heure hr 时间",
    "start": "started begin began from since beginn ab anfang von inicio ini inicial desde comienzo debut deb 开始",
    "end": "ended finish finished until to ende bis fin fim final termino hasta 结束",
    "restored": "restore restoration restart restarted fixed repaired resolved resolution cleared returned return "
    "backinservice returntoservice back up resumed behoben reanudacion restablecimiento retorno voltou liberacao "
    "liberacion remiseservice reprise retablissement",
    "closed": "close complete completed completion done out abschluss abgeschlossen erledigt fertig cierre "
    "finalizacion salida encerramento fechamento conclusao saida cloture sortie",
    # Of a pair such as `Start` and `Stop`, or `In` and `Out`, either may come first.
    "going": "start started in inservice arranque partida demarrage",
    "halting": "stop stopped stopp out outservice outofservice parada paro arret",
    "occurred": "detected",
    "reported": "report open opened created creation raised logged entered received called in gemeldet melde erfasst "
    "angelegt erstellt eingang apertura creacion reporte ingreso entrada abertura criacao emissao ouverture "
    "declaration signalement entree saisi submission submitted informed notified",
    "actual": "act ist real reais reel reelle tatsachlich effective efectivo",
    "basic": "bsc bas eck extremo extrema extr base",
    "planned": "plan scheduled sched target targ due required estimated est expected budget next soll geplant "
    "gewunscht previsto prevista programado programada planificado planejado estimado deseado desejado prevu prevue "
    "souhaite planifie planif plf term terminiert potential potencial potentiel useful suggested preventive",
    "changed": "modified updated last geandert modificado alterado modifie warranty export",
    "installed": "install installation commissioned commissioning inservice startup built build purchase purchased "
    "acquisition acquired manufactured inbdt inbetriebnahme einbau baujahr instalacion instalacao puestamarcha "
    "puestaservicio aquisicao miseservice fitted montage montaje montagem pose",
    "retired": "retirement decommissioned decom removed removal scrapped disposal stilllegung ausbau baja baixa "
    "retiro reforme pull pulled demontage desmontaje desmontagem retirada depose",
    "duration": "dur elapsed dauer duracion duracao duree tiempo tempo temps",
    "second": "s sec sek sekunde segundo seconde",
    "minute": "min minuto",
    "hour": "h hr hrs std stunde hora heure",
    "day": "dia jour tage tagen",
    "week": "woche semana semaine",
    "month": "monat mes mois",
    "year": "yr jahr ano anio annee",
    "calendar": "",
}
_FIGURES = {
    "cost": "kosten coste costo custo custs vlr cout amount betrag importe monto valor montant price preis precio "
    "preco prix spend expense gasto charge 费用",
    "multiple": "thousand million billion mio tsd millones milhoes keur meur kusd musd",
    "currency": "usd eur euro gbp brl mxn chf cad aud cny clp cop",
    "total": "tot all sum gesamt summe suma soma aggregated cumulative",
    "labour": "labor lab man lohn manoobra maoobra mo mdo mainoeuvre",
    "supplies": "mat material materiais parts part pieza peca piece repuesto ersatzteil tool serv service contractor "
    "external fremd spare recambio soustraitance terceros terceiros",
    "meter": "odometer odo odometro hodometro mileage reading counter zahler zahlerstand stand tacho contador lectura "
    "leitura compteur releve laufleistung",
    "km": "kms kilometer kilometre kilometro kilometraje quilometragem kilometragem kilometrage",
    "mile": "mi milla",
    "cycle": "zyklen zyklus ciclo revolution landing stroke",
    "operating": "running run runtime engine flight betrieb lauf operacion operacao funcionamiento fonctionnement "
    "marche uso rodados",
    "surviving": "survived survivor running alive working runout",
    "production": "produktion produccion producao",
    "count": "qty quantity freq frequency n number num no nb anzahl menge cantidad quantidade qtd qtde quantite "
    "nombre numero",
    "each": "per",
    "measure": "uom um ume me medida mesure",
    "size": "grosse tamano tamanho taille exposure",
    "length": "lange longitud comprimento longueur",
    "shape": "m ft",
    "lead": "delivery liefer entrega delai livraison",
    "life": "lifetime age ttf tbf timetofailure timebetweenfailures lebensdauer alter vida edad idade vie dureevie "
    "distance uptime survival timeontest timeonwing",
    "lower": "left lastinspected",
    "upper": "right",
    "truncation": "entry",
    "censored": "censor censoring cens suspended suspension zensiert censurado censura censure runout",
    "outcome": "result befund fs ergebnis resultado resultat",
    "population": "design variant symbol batch lot product produkt producto produto produit",
}
_ACCIDENTS = {
    "accident": "acc casualty crash collision unfall unfalle accidente acidente siniestro sinistro",
    "deaths": "death fatalities fatality dead killed liveslost tote getotete todesfalle muertos muertes fallecidos "
    "mortos mortes obitos morts deces tues 死亡人数 fatal mortal",
    "injuries": "injury injured hospitalized hospitalised hurt verletzte verletzung heridos lesionados lesion feridos "
    "lesao blesses blessure 受伤人数",
    "gravity": "serious seriously severe major minor slight slightly light nonfatal schwer leicht grave leve leger",
    "loss": "damage schaden sachschaden dano perdida perda prejuizo perte degats dommage",
    "property": "economic direct material materiel materiais",
    "pollution": "polluted spill spilled verschmutzung contaminacion derrame poluicao",
    "happened": "whathappened",
    "factor": "risk",
}
# These name no role, and keep a column from being taken for one.
_OTHERS = {
    "person": "people technician tech mechanic engineer operator driver user employee crew team author responsible "
    "assigned reportedby createdby supervisor techniker mitarbeiter melder fahrer bediener tecnico operador operario "
    "responsable responsavel usuario motorista conductor solicitante equipe technicien operateur personen personas "
    "pessoas personnes worker staff workforce headcount",
    "other": "priority prio prioritat prioridad prioridade priorite criticality shift schicht turno route direction "
    "weekday department dept abteilung departamento vendor supplier manufacturer maker make brand hersteller "
    "lieferant fabricante proveedor fornecedor marca marque fournisseur customer client cliente kunde costcenter "
    "costcentre kostenstelle centrocoste centrocosto centrocusto centrecout latitude longitude city region country "
    "address weather gap response wait waiting espera attente rate percent uninjured unhurt unverletzte "
    "lostproduction productionlost tonne ton kg hz kw mw kwh mwh barrel volume temp temperature",
}

# Only the commonest words of Italian and Dutch.
_NEIGHBOURS = {
    "asset": "impianto apparecchiatura attrezzatura installatie",
    "machine": "macchina",
    "vehicle": "veicolo mezzo targa voertuig kenteken",
    "part": "onderdeel ricambio",
    "type": "soort tipologia",
    "id": "codice",
    "text": "descrizione omschrijving",
    "work": "intervento manutenzione onderhoud",
    "failure": "guasto storing",
    "down": "fermo stilstand",
    "cause": "oorzaak",
    "severity": "gravita ernst",
    "time": "ora tijd",
    "day": "giorni dagen",
    "start": "inizio",
    "end": "fine eind einde",
    "reported": "gemeld",
    "duration": "durata duur",
    "accident": "infortunio infortuni ongeval",
}

_PHRASES = {
    "failure start date": "ausvn",
    "failure start time": "auztv",
    "failure end date": "ausbs",
    "failure end time": "auztb",
    "down duration": "auszt eauszt downtime ausfallzeit stillstandszeit stillstandzeit standzeit storzeit",
    "down flag": "msaus",
    "repair duration": "ttr timetorepair",
    "duration measure": "maueh",
    "notice date": "qmdat",
    "notice time": "mzeit",
    "notice type": "qmart",
    "order type": "auart",
    "reported date": "erdat",
    "basic start date": "gstrp eckstarttermin",
    "basic end date": "gltrp eckendtermin",
    "actual start date": "gstri",
    "actual start time": "gsuzi",
    "actual end date": "getri",
    "actual end time": "geuzi",
    "id": "objectid globalid rowid",
    "asset id": "equnr",
    "asset type": "eqart",
    "asset name": "eqktx",
    "failure id": "fecod",
    "down date": "dateoff",
    "down time": "timeoff",
    "restored date": "dateon",
    "restored time": "timeon",
    "absence day": "dayslost lostdays diasperdidos ausfalltage",
    "task flag": "istask",
    "meter hour": "hourmeter horometro horimetro smu smr",
}

_CONCEPTS = _THINGS | _LABELS | _RECORDS | _FAILURES | _TIMES | _FIGURES | _ACCIDENTS | _OTHERS
HEADERS = Lexicon(
    {name: f"{words} {_NEIGHBOURS.get(name, '')}" for name, words in _CONCEPTS.items()}, _PHRASES, is_terse=True
)
