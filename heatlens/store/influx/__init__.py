"""The InfluxDB store: line protocol to /write and InfluxQL to /query, as every version takes."""
