<?xml version='1.0' encoding='UTF-8'?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
  <Source>obspy-strain</Source>
  <Module>ObsPy 1.5.2</Module>
  <ModuleURI>https://www.obspy.org</ModuleURI>
  <Created>2026-12-20T04:59:41.501919Z</Created>
  <Network code="XX">
    <Station code="EGO">
      <Latitude unit="DEGREES">42.017</Latitude>
      <Longitude unit="DEGREES">143.156</Longitude>
      <Elevation unit="METERS">0.0</Elevation>
      <Site>
        <Name>EGO</Name>
      </Site>
      <Channel code="BS1" locationCode="">
        <Latitude unit="DEGREES">42.017</Latitude>
        <Longitude unit="DEGREES">143.156</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">135.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Sensor>
          <Description>linear gauge</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>1273885350.3184714</Value>
            <Frequency>0.0</Frequency>
            <InputUnits>
              <Name>M/M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="erimo-1976">
              <Description>extensometer, 7.85e-10 per count, high cut at 1 Hz</Description>
              <InputUnits>
                <Name>M/M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1558.5454565440386</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">0.0</NormalizationFrequency>
              <Pole number="0">
                <Real>-2.4044709195373852</Real>
                <Imaginary>5.804906304278862</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-2.4044709195373852</Real>
                <Imaginary>-5.804906304278862</Imaginary>
              </Pole>
              <Pole number="2">
                <Real>-5.804906304278862</Real>
                <Imaginary>2.4044709195373852</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-5.804906304278862</Real>
                <Imaginary>-2.4044709195373852</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1273885350.3184714</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BS2" locationCode="">
        <Latitude unit="DEGREES">42.017</Latitude>
        <Longitude unit="DEGREES">143.156</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">45.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Sensor>
          <Description>linear gauge</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>1273885350.3184714</Value>
            <Frequency>0.0</Frequency>
            <InputUnits>
              <Name>M/M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="erimo-1976">
              <Description>extensometer, 7.85e-10 per count, high cut at 1 Hz</Description>
              <InputUnits>
                <Name>M/M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1558.5454565440386</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">0.0</NormalizationFrequency>
              <Pole number="0">
                <Real>-2.4044709195373852</Real>
                <Imaginary>5.804906304278862</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-2.4044709195373852</Real>
                <Imaginary>-5.804906304278862</Imaginary>
              </Pole>
              <Pole number="2">
                <Real>-5.804906304278862</Real>
                <Imaginary>2.4044709195373852</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-5.804906304278862</Real>
                <Imaginary>-2.4044709195373852</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1273885350.3184714</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BS3" locationCode="">
        <Latitude unit="DEGREES">42.017</Latitude>
        <Longitude unit="DEGREES">143.156</Longitude>
        <Elevation unit="METERS">0.0</Elevation>
        <Depth unit="METERS">0.0</Depth>
        <Azimuth unit="DEGREES">90.0</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Sensor>
          <Description>linear gauge</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>1273885350.3184714</Value>
            <Frequency>0.0</Frequency>
            <InputUnits>
              <Name>M/M</Name>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros name="erimo-1976">
              <Description>extensometer, 7.85e-10 per count, high cut at 1 Hz</Description>
              <InputUnits>
                <Name>M/M</Name>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1558.5454565440386</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">0.0</NormalizationFrequency>
              <Pole number="0">
                <Real>-2.4044709195373852</Real>
                <Imaginary>5.804906304278862</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-2.4044709195373852</Real>
                <Imaginary>-5.804906304278862</Imaginary>
              </Pole>
              <Pole number="2">
                <Real>-5.804906304278862</Real>
                <Imaginary>2.4044709195373852</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-5.804906304278862</Real>
                <Imaginary>-2.4044709195373852</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1273885350.3184714</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
