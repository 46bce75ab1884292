<?xml version='1.0' encoding='utf-8'?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
  <eventParameters publicID="smi:local/12b57274-eb9a-401f-a070-671ca74f5532">
    <event publicID="smi:local/65e4c23b-40e7-40ed-b488-1279bb1ae581">
      <preferredOriginID>smi:local/746b803f-2d66-438c-875d-be110c232a69</preferredOriginID>
      <preferredMagnitudeID>smi:local/3c81fbca-973e-4fe3-80eb-b09cc988805a</preferredMagnitudeID>
      <preferredFocalMechanismID>smi:local/5cf5b2d3-6ed8-41a4-ad40-a07207ac2feb</preferredFocalMechanismID>
      <origin publicID="smi:local/746b803f-2d66-438c-875d-be110c232a69">
        <time>
          <value>1976-10-31T12:30:00.000000Z</value>
        </time>
        <latitude>
          <value>42.2</value>
        </latitude>
        <longitude>
          <value>143.0</value>
        </longitude>
        <depth>
          <value>20000.0</value>
        </depth>
      </origin>
      <magnitude publicID="smi:local/3c81fbca-973e-4fe3-80eb-b09cc988805a">
        <mag>
          <value>4.800686663775988</value>
        </mag>
        <type>Mw</type>
        <originID>smi:local/746b803f-2d66-438c-875d-be110c232a69</originID>
      </magnitude>
      <focalMechanism publicID="smi:local/5cf5b2d3-6ed8-41a4-ad40-a07207ac2feb">
        <momentTensor publicID="smi:local/68297e97-18b3-4ab2-819f-602b814645f8">
          <derivedOriginID>smi:local/746b803f-2d66-438c-875d-be110c232a69</derivedOriginID>
          <momentMagnitudeID>smi:local/3c81fbca-973e-4fe3-80eb-b09cc988805a</momentMagnitudeID>
          <scalarMoment>
            <value>1.9999999999999996e+16</value>
          </scalarMoment>
          <tensor>
            <Mrr>
              <value>1.7057370639048868e+16</value>
            </Mrr>
            <Mtt>
              <value>-1.0188305314282692e+16</value>
            </Mtt>
            <Mpp>
              <value>-6869065324766175.0</value>
            </Mpp>
            <Mrt>
              <value>-9396926207859080.0</value>
            </Mrt>
            <Mrp>
              <value>3420201433256685.5</value>
            </Mrp>
            <Mtp>
              <value>8889895479395915.0</value>
            </Mtp>
          </tensor>
          <sourceTimeFunction>
            <type>triangle</type>
            <duration>3.0</duration>
          </sourceTimeFunction>
        </momentTensor>
      </focalMechanism>
    </event>
  </eventParameters>
</q:quakeml>
