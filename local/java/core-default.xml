<!--
  These three files stand before Hadoop's own, which repeat 1,100 defaults of its code, nearly all for clusters.
  Spark copies and compresses every setting, one by one, for each scan and each write.
-->
<configuration>
  <!-- The two that a local disk needs, and that the code has no default for. -->
  <property>
    <name>fs.AbstractFileSystem.file.impl</name>
    <value>org.apache.hadoop.fs.local.LocalFs</value>
  </property>
  <property>
    <name>hadoop.tmp.dir</name>
    <value>${java.io.tmpdir}/hadoop</value>
  </property>
</configuration>
