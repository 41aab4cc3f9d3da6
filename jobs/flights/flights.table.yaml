# US flights, in the layouts that the Bureau of Transportation Statistics and others have published.
# A file gives each column through the first entry of `from` whose columns it has.
first_key: YEAR
date_order: month-first
columns:
  flight_date:
    type: date
    from:
      - FL_DATE
      - FlightDate
      - flight_date
      - make_date(Year, Month, DayofMonth)
      - make_date(year, month, day_of_month)
      - make_date(year, month, day)
  carrier:
    type: text
    from: [OP_UNIQUE_CARRIER, UNIQUE_CARRIER, UniqueCarrier, Reporting_Airline, carrier_code, OP_CARRIER, carrier]
  origin: text
  dest: { type: text, from: [dest, destination] }
  # From clock times, a delay is wrapped into -120 to 1,319 minutes, so that it may cross midnight.
  dep_delay:
    type: integer
    from:
      - DEP_DELAY
      - DepDelay
      - (date_diff('minute', scheduled_departure_time, actual_departure_time) + 1560) % 1440 - 120
      - (date_diff('minute', scheduled_depature_time, actual_departure_time) + 1560) % 1440 - 120
  arr_delay:
    type: integer
    from:
      - ARR_DELAY
      - ArrDelay
      - (date_diff('minute', scheduled_arrival_time, actual_arrival_time) + 1560) % 1440 - 120
  cancelled:
    type: boolean
    from: [cancelled, dep_time IS NULL, DepTime IS NULL, actual_departure_time IS NULL]
  diverted:
    type: boolean
    from:
      - diverted
      - dep_time IS NOT NULL AND arr_delay IS NULL
      - DepTime IS NOT NULL AND ArrDelay IS NULL
      - actual_departure_time IS NOT NULL AND actual_arrival_time IS NULL
  # hhmm as a number, up to 2400.
  dep_time:
    type: integer
    from: [DEP_TIME, DepTime, hour(actual_departure_time) * 100 + minute(actual_departure_time)]
  tail_number: { type: text, from: [TAIL_NUM, TailNum, Tail_Number], optional: true, nulls: [NA] }
  air_time: { type: integer, from: [AIR_TIME, AirTime], optional: true }
  origin_airport_id: { type: integer, from: [ORIGIN_AIRPORT_ID, OriginAirportID], optional: true }
  dest_airport_id: { type: integer, from: [DEST_AIRPORT_ID, DestAirportID], optional: true }
